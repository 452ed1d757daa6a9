"""Real parts for the tests to talk to: a broker, a pseudo-terminal and ways to wait for them."""
