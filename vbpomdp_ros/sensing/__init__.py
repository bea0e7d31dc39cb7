"""Softmax sensors, and their products with mixtures."""
