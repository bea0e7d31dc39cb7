"""Continuous POMDPs: problems, filters, solvers and policies."""
