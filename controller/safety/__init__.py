"""What may be believed, what may be written, and who is in control."""
