"""The exact passenger simulation (equations 8 to 12), over all demand samples at once."""
