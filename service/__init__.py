"""Configuration, wiring, the API and the command line."""
