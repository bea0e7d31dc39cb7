"""Simulated runs, baselines, statistics and pictures."""
