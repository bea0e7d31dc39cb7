# The belief's mass in each tile of the floor, which the mixture of the same stamp only approximates.
# It is empty where the mixture is the whole belief.

std_msgs/Header header

# The names of the N axes, as in GaussianMixture.
string[] axes

# For B bins: B numbers that sum to one, and B * N in row-major order. A state is a point of its tile.
# If velocity is tracked, a tile has a bin for each quarter of the headings, with its mean velocity.
float64[] masses
float64[] states
