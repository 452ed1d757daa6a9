"""The running service: sources on the event loop, and stages on threads."""
