"""Sensor fault detection (Lajic, Blanke and Nielsen)."""
