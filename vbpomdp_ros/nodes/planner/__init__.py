"""The parts of `planner_node`: its action servers, its outputs, and when it says "found"."""
