"""Where a person usually is at a given time: their haunts, and a log of past sightings."""
