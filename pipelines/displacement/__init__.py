"""Delayed surge, sway and heave (Liu, Gao, Liu and Liu)."""
