"""Motion and acceleration at a named place."""
