# Where one robot of a team is, and where it means to go. Each sends one in each step.

# The time of the pose, and its frame.
std_msgs/Header header

# Its name in the mission's seekers.
string seeker

geometry_msgs/Pose pose

# For each step to come, x and y from the pose along the frame's axes, and the yaw.
# It is empty for a robot that is not searching.
float32[] route
