"""What heave and displacement share: from an IMU to the waves in its acceleration."""
