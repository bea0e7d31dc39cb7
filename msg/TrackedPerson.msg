# Someone who has been seen, in the frame of the Crowd that holds this.

geometry_msgs/Point position
geometry_msgs/Vector3 velocity

# The standard deviation of the position, in metres.
float64 sigma

# The chances that someone is there, that it is the target, and that a look from close by would yet
# give a verdict.
float64 presence
float64 chance
float64 recognisable

# Seconds since the last detection.
float64 age
