"""Where a search takes place: an open arena, or the floor of a map."""
