# What one robot of a team knows of its search. Each takes over whichever it hears that is newer:
# the one with the higher number, and then the one that has ended.

# It counts the searches that have been started.
uint32 number

# As in SeekerAction.
uint8 state

# The name of the person who is sought, if any.
string sought

# The robot that started or ended it, and why it ended.
string seeker
string reason

# When it is to end, and at what chance of absence. Zero means never.
builtin_interfaces/Time deadline
float64 give_up_at

# Where the robot that ended it believed the target to be.
geometry_msgs/PointStamped estimate
