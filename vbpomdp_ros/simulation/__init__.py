"""Worlds for a mission: the true target, the people about it, and Gazebo's files."""
