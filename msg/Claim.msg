# One thing that a hint says of the target: that one of these relations holds, or that it does not.

# Such as "in", "near", "north" or "front", and the landmark that each is to. Empty is the robot.
string[] relations
string[] landmarks

bool negated

# The chance that it is right, which a hedge lowers.
float64 reliability

# How many seconds before it was said it was true.
float64 age
