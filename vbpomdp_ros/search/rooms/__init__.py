"""Splitting a map into rooms and corridors."""
