# For sim:=gazebo.

/**:
  ros__parameters:
    pose_source: odom

/**/sim_node:
  ros__parameters:
    gazebo: true
