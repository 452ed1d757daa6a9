"""Recorded files through the same sources and stages as live data, at full speed."""
