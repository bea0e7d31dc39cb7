"""Value iteration, in the ways that `solve` chooses among."""
