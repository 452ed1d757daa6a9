"""Real-time heave by a causal Wiener filter that follows the sea."""
