"""Decoders: bytes in, readings out, no I/O."""
