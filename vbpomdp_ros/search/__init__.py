"""A search in a robot's terms: metres, seconds and the map frame."""
