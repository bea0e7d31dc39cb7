# For sim:=builtin. Unless the mission names a base, it is the ideal one that `vbpomdp evaluate` scores.

/**:
  ros__parameters:
    default_base: ideal
    pose_source: odom

/**/motion_node:
  ros__parameters:
    max_acceleration: 0.0
    max_turn_acceleration: 0.0
    stop_on_pause: false  # sim_node holds its clock while the nodes think
