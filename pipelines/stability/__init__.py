"""Metacentric height from roll (Terada, Tamashima, Nakao and Matsuda)."""
