"""Time-varying transfer functions (Yazid, Liew, Parman and Kurian)."""
