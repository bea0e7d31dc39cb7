# The rest of the truth about a search for a person, beside the SimulationState of the same stamp.

std_msgs/Header header

geometry_msgs/Point[] others

# Whether the search is over, and whether the seeker then said "found" of the wrong person.
bool ended
bool wrong
