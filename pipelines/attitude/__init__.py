"""Roll, pitch and heading from an IMU."""
