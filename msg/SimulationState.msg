# The truth about a simulated search, once a step. It is for displays and scoring, not for seekers.

uint8 RUNNING=0
uint8 CAPTURED=1
uint8 ESCAPED=2   # the time limit or the end of the track came first

std_msgs/Header header

uint8 state

# Simulated time since the search began.
builtin_interfaces/Duration elapsed

geometry_msgs/Pose seeker
geometry_msgs/Point target
