"""From the messages of person detectors to positions in the map, and to who is who."""
