# The places that people can speak of now.

std_msgs/Header header

Landmark[] landmarks

# Whether they have been changed since the mission was read or saved.
bool unsaved
