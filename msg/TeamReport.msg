# What one robot of a team has observed in a step, or passes on for one that has fallen silent.

std_msgs/Header header

# Its name in the mission's seekers, and the origin of its own observations.
string seeker
uint64 origin

# Whom the belief is about, and how often any robot's has been reset.
string sought
uint32 resets

SharedObservation[] observations
