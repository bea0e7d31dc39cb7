# "The target is about here", from someone who may take it back.

# Only the frame counts, and empty is the map's. A click is for now.
std_msgs/Header header

geometry_msgs/Point point

# As in Statement.
string speaker
