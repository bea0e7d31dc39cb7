# One report from one of the mission's sensors, such as "north" from "compass".

# The stamp is when the sensor looked; zero means now. The frame is the sensor's own, or empty
# for a sensor at the base that faces forward.
std_msgs/Header header

# The sensor's name in the mission, and one of its labels. Letter case does not matter.
string sensor
string label

# The chance, from 0 to 1, that the label came from the sensor's model and not at random.
float64 reliability 1.0
