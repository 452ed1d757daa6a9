"""What outlasts a restart, in the data folder."""
