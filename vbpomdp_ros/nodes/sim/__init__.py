"""What `sim_node` does, on its own clock or on Gazebo's."""
