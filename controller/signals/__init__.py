"""What passes between the steps of a cycle."""
