"""The health of each channel, judged from its own samples alone."""
