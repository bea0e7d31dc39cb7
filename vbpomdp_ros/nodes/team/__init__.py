"""What the robots of a team tell each other. A lone robot has none of these topics."""
