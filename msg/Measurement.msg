# One report from a sensor that reads numbers and not labels, such as the range to a radio beacon.

# The stamp is when the sensor measured; zero means now. The frame is the sensor's own, or empty
# for a sensor at the base that faces forward.
std_msgs/Header header

# The sensor's name in the mission, and as many numbers as its model takes.
string sensor
float64[] values

# The chance, from 0 to 1, that the numbers came from the target and not from just anywhere.
float64 reliability 1.0
