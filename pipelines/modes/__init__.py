"""Natural frequencies and amplitudes by APES (Yu and Dan)."""
