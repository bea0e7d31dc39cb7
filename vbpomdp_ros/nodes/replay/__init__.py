"""`vbpomdp replay`: the filter, run over a ROS bag."""
