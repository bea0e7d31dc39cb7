# yaml-language-server: $$schema=$schema
#
# A search, in metres and seconds, in the map frame.

$ground
# keep_out: mask.yaml     # a Nav2 keep-out mask, which bars the seeker and not the target
# see_through: low.yaml   # a mask of glass and low furniture, which block the way and not the view

step: 1.0                 # seconds between decisions
time_limit: 1200          # seconds after which a simulated search has failed

seeker:
  start: $start  # x, y and yaw; what it can reach from here is searched
  speed: 1.0              # m/s; a TurtleBot does about 0.3
  radius: $radius             # kept clear of walls
  capture_radius: $capture     # the search ends this near the target
  # base: differential    # or holonomic; if not given, it is ideal in simulation
  # turn_rate: 2.0        # rad/s

$target

sensors:
  camera:                 # the name that its observations carry
    type: view_cone       # says detected or none, or gives positions; walls block it
    range: 4.0
    fov_deg: 90
    detection: 0.9        # the chance of detected, when the target is in view
    false_alarm: 0.01     # and when it is not
$recognition
$landmarks

person:
  reliability: 0.95       # the chance that a statement is right
  question_period: 15     # the least seconds between questions; 0 asks none
