"""Buffers, alignment, the stage graph and the methods. No I/O and no clock: time arrives with the samples."""
