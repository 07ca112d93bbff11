"""Refrigerant properties and the plant model built on them."""
