"""Transports move bytes, formats turn them into readings, and a source joins the two."""
