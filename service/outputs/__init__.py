"""Results and alerts sent on: to an MQTT broker, and as NMEA 0183 to the bridge."""
