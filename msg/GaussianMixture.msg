# A density over the target's state: the sum over k of weights[k] N(means[k], covariances[k]).

# The time that the density holds for, and the frame of its axes.
std_msgs/Header header

# The number N of axes, and their names: x and y (m), then vx and vy (m/s) if they are tracked.
uint32 dimension
string[] axes

# For K mixands: K, K * N and K * N * N numbers, in row-major order.
float64[] weights
float64[] means
float64[] covariances
