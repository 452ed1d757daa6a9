"""Accuracy beside the peers, against simulated truth. Each module's `compare` gives its table."""
