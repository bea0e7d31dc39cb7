"""What several nodes use to meet the rest of ROS: topics, messages, tf, detectors and drivers."""
