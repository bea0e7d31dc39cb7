"""Gaussian mixtures with signed weights."""
