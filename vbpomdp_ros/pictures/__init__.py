"""Missions and searches, drawn with Matplotlib."""
