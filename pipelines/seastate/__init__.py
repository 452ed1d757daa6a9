"""Statistics of waves and motions over a rolling window."""
