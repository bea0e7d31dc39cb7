# The belief of a search for a person, beside the mixture of the same stamp.
# The people's chances, the masses, absent and hidden sum to one.

std_msgs/Header header

# Whom it is about. It is empty if the search names nobody.
string sought

TrackedPerson[] people

# Where else the target may be seen: for P places, P chances and 2 * P coordinates.
float64[] masses
float64[] places

# The chances that the target is not on this floor, and that they are where the seeker can never see.
float64 absent
float64 hidden

# The share of the target's usual places that has been looked at.
float64 searched

# How often "wrong person" has been said.
uint32 denials

# Whether the sensors have given only labels or numbers, so that nobody can be tracked.
bool no_positions
