"""Refrigerant properties, and pressures written as saturation temperatures."""
