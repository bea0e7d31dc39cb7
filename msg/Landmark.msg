# A named place, in the frame of the Landmarks that hold it.

string name
string[] aliases

# x and y of each corner of its outline.
float64[] polygon

# A point well inside, for a label.
geometry_msgs/Point middle
