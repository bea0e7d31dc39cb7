"""From a belief to a goal, and from a goal to a velocity."""
