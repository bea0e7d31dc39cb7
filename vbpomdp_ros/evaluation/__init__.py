"""Scores by simulation: baselines, statistics, and the paper's tables."""
