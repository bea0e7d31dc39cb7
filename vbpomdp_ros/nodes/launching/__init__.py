"""Starts the nodes, and talks to them from the command line."""
