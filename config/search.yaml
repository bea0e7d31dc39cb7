# The nodes' parameters, at their defaults. Copy what you change into a file of your own, and pass
# that as params_file:=FILE or --params-file FILE. Paths are then relative to your file.
#
# A file may also give mission and use_sim_time. The launch file and `vbpomdp run` set start and
# exit_when_done themselves.

/**:
  ros__parameters:
    autostart: true             # configure and activate with no lifecycle manager
    map_frame: map
    base_frame: base_link
    default_base: differential  # or holonomic or ideal; seeker.base in the mission comes first
    map_source: mission         # or topic, for nav_msgs/OccupancyGrid on map
    map_free_threshold: 50      # the highest value of a free cell on that topic
    seeker: ""                  # which of a team's seekers this is; "" is the namespace's last name
    team_namespace: ""          # where a team's topics are; "" is the namespace above the robot's

/**/belief_node:
  ros__parameters:
    pose_source: auto           # odom if that is in map_frame, and else tf; or tf, or odom
    max_age: 2.0                # seconds that a stamp may be from this clock; two steps at least
    max_delay: 0.0              # seconds that a report may be late; 0 is 900, or a changed max_age
    fusion: moments             # moments; or, in an arena, vb (the paper's) or vbis
    seed: 0
    checkpoint: ""              # a file that keeps the belief across a restart
    # detectors:                # one for each view cone that reports positions, or room sensor
    #   camera:
    #     topic: /oak/nn/spatial_detections  # its type is found from the topic
    #     camera_info: camera_info           # for boxes in an image: that image's CameraInfo
    #     height: 1.7                        # and the target's metres, for a range from a box
    #     frame: ""                          # the sensor's frame, if its messages are in another
    #     classes: person                    # with min_score and identity_field; by default, as below
    detections_sensor: ""       # short for a detector of that view cone on the topic detections
    detected_poses_sensor: ""   # and on detected_poses
    detection_classes: person   # names or numbers, between commas; "" takes all
    min_score: 0.5              # from 0 to 1, also for a detector that gives percent
    identity_field: class       # or id: the part of a detection that says who it is
    unknown_names: person, unknown  # classes or ids that say nothing of who it is
    log_finds: false            # add each find that nobody denies to the mission's target.history
    now: ""                     # the local time at the start, for a routine; "" is the clock's

/**/planner_node:
  ros__parameters:
    pose_source: auto
    max_age: 2.0
    policy: ""                  # a policy file; the search needs none

/**/motion_node:
  ros__parameters:
    pose_source: auto
    max_age: 2.0
    drive: cmd_vel              # or nav2
    stamped_cmd_vel: false      # leave it out, and Twist or TwistStamped is sent as the base takes
    use_collision_monitor: true # with cmd_vel, drive through Nav2's monitor where there is one
    max_acceleration: 1.0       # m/s^2; 0 is no limit. Top speeds are the mission's.
    max_turn_acceleration: 3.0  # rad/s^2; 0 is no limit
    require_scan: false         # with false, a scan is needed only once one has come
    scan_timeout: 0.5           # seconds
    clearance: 0.15             # metres left between the body and what a scan shows
    stop_on_pause: true         # stop the base when simulated time stands still
    blockage_timeout: 120.0     # seconds until a blocked way is tried again; 0 only waits there
    nav2_controller: ""         # the controller's id, if Nav2 has several
    nav2_goal_checker: ""       # the goal checker's id, likewise
    nav2_goal_period: 3.0       # the least seconds before a goal of navigate_to_pose is replaced

/**/console_node:
  ros__parameters:
    pose_source: auto
    max_age: 2.0
    port: 8080                  # --console and the launch argument come first
    host: 127.0.0.1             # the address to listen on; 0.0.0.0 lets phones in
    url: ""                     # how others reach it, if by a name or through a proxy
    token_file: ""              # keeps the tokens, and so a printed QR code, across a restart

/**/sim_node:
  ros__parameters:
    seed: 0
    tracks: ""                  # a CSV file of recorded tracks
    track: ""                   # the id of the one that the target follows
    person: -1.0                # how often a simulated person is right; -1 leaves it to the mission
    real_time_factor: 0.0       # the top speed of the clock; 0 is as fast as the nodes answer
    stamped_cmd_vel: false      # true for a base that takes TwistStamped
    now: ""                     # as for belief_node
    deniable: false             # the world goes on after a find, as it does with a console
    gazebo: false               # Gazebo has the clock and the base
    people_only: false          # play the people and the sensors, beside a base that is there
