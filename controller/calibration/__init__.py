"""Fits a suction group's settings to a record of its measurements."""
