"""The parts of `belief_node`: its sensors, its talk with people, its checkpoint and its display."""
