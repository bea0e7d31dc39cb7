# Read after search.yaml when sim_node plays the robot. It makes the base nearly the ideal one that
# a mission describes and `vbpomdp evaluate` scores.

/**/motion_node:
  ros__parameters:
    base: holonomic
    max_turn_rate: 10.0
