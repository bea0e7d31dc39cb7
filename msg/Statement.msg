# What a person says of the target, such as "he isn't in the lab", or "yes" to the open question.

# The stamp is when it was said, which places "left of the robot"; zero means now.
std_msgs/Header header

string text

# Who said it. It may be empty.
string speaker

# The chance, from 0.5 to 1, that it is right. Zero means the mission's.
float64 reliability

# For an answer, the question as it was asked. If that is no longer open, the answer is refused.
# Empty means whichever is open.
string question
