"""What the plant holds now, and what it will be asked for."""
