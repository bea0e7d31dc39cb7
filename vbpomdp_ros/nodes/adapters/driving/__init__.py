"""What moves the base: velocities, or Nav2."""
