# What driving has shown that the mission does not say. It is sent when that changes.

# The frame is that of the obstacles.
std_msgs/Header header

# The speed that the base really makes on a straight, in m/s. Zero means the mission's.
float64 speed

# Points on whatever has blocked the way and is not on the map, such as a shut door.
geometry_msgs/Point[] obstacles
