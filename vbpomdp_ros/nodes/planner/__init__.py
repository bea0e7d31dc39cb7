"""The parts of `planner_node`: its action servers, its planner, its finds and its display."""
