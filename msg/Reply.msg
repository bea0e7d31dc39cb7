# What belief_node made of a statement, a click, a withdrawal or a change to the landmarks.

uint8 REFUSED=0     # nothing has changed
uint8 STATEMENT=1
uint8 ANSWER=2
uint8 CLICK=3
uint8 DENIAL=4      # "wrong person"
uint8 WITHDRAWAL=5  # it took a hint back, and added none
uint8 REPEAT=6      # the same came just now, so nothing has changed
uint8 EDIT=7        # of the landmarks

std_msgs/Header header

uint8 kind

# As they came. A click's text is like "(3.00, 2.50)", and an edit's is the landmark's name.
string speaker
string text

# In words: what was understood, or why it was refused.
string meaning

Claim[] claims

# The texts of the speaker's earlier hints that this has taken back.
string[] withdrawn
