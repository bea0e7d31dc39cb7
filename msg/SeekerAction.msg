# What the seeker is to do next. Unless the state is SEARCHING, it is to stand still.

uint8 IDLE=0       # no search is under way
uint8 SEARCHING=1
uint8 CAPTURED=2   # the search has ended at the target

# The time of the belief that this answers, and the frame of the poses.
std_msgs/Header header

uint8 state

# The policy's name for the action, and its expected discounted reward. Or "route", and the
# discounted share of the belief that the route sights or catches. When a team has CAPTURED the
# target, the name is that of the seeker that did.
string name
float64 value

# The pose to reach by a straight line, and the time allowed for that.
geometry_msgs/Pose goal
builtin_interfaces/Duration duration

# The poses planned from the goal on, the goal first.
geometry_msgs/Pose[] route
