"""Alerts that behave as on a bridge, after IMO MSC.302(87)."""
