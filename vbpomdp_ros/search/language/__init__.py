"""What people say of the target, and what the seeker asks them."""
