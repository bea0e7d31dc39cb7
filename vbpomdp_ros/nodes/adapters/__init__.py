"""Between the nodes and the rest of ROS: messages, frames, detectors, drivers and displays."""
