# The nodes' parameters, at their defaults. Copy what you change into a file of your own, and pass
# that as params_file:=FILE or --params-file FILE.
#
# The launch file and `vbpomdp run` set mission, start, exit_when_done and use_sim_time themselves.

/**/belief_node:
  ros__parameters:
    map_frame: map            # the frame of the mission, which odom must be in too
    fusion: moments           # moments; or vb, the paper's; or vbis
    seed: 0
    max_age: 2.0              # seconds that a stamp may be from this clock; two steps at least

/**/planner_node:
  ros__parameters:
    map_frame: map
    policy: ""                # a policy file; with none, one is solved and cached

/**/motion_node:
  ros__parameters:
    map_frame: map
    base: differential        # or holonomic
    max_turn_rate: 2.0        # rad/s; the top speed is the mission's
    stamped_cmd_vel: false    # true for geometry_msgs/TwistStamped
    base_frame: base_link     # the frame of a stamped cmd_vel

/**/sim_node:
  ros__parameters:
    map_frame: map
    seed: 0
    tracks: ""                # a CSV file of recorded tracks
    track: ""                 # the id of the one that the target follows
    real_time_factor: 0.0     # the top speed of the clock; 0 is as fast as the nodes answer
    stamped_cmd_vel: false    # as for motion_node
    base_frame: base_link     # the child frame of odom
