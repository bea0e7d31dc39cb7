# One observation, as the robots of a team pass it on.

# Together these name it: a number that a belief_node draws as it starts, and a count.
uint64 origin
uint32 number

# The seconds from when it was observed to the report's stamp.
float64 age

# The fields of a vbpomdp_ros.Observation, but for its time, as a JSON object.
# It is empty if the observation of that origin and number is withdrawn.
string fields
