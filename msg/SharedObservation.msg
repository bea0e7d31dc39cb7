# One observation, as the robots of a team pass it on.

# Together these name it: a random number for each belief that a robot begins, and a count.
uint64 origin
uint32 number

# When it was observed.
builtin_interfaces/Time stamp

# The fields of a vbpomdp_ros.Observation, but for its time, as a JSON object.
# It is empty if the observation of that origin and number is withdrawn.
string fields
