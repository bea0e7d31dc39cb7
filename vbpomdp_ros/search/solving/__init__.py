"""The solver for a search of a map."""
