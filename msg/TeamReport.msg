# What one robot of a team has observed in a step, or passes on for one that has fallen silent.

std_msgs/Header header

# Its name in the mission's seekers.
string seeker

# Whom the belief is about, and how often it has been reset since it was begun for them.
string sought
uint32 resets

SharedObservation[] observations
