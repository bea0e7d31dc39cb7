# All the people that a view cone sees in one look, and who they are. An empty list is "nobody".

# The stamp is when the sensor looked; zero means now. The frame is that of the positions.
std_msgs/Header header

# The sensor's name in the mission.
string sensor

geometry_msgs/Point[] positions

# One for each position, or none at all. The name of the person who is sought says that it is they,
# any other that it is someone else, and an empty one that the detector cannot tell. Where the
# search names nobody, the names are "target" and "other".
string[] names
