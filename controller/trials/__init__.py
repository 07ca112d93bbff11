"""Trials on a simulated plant: where the controller and the simulator are joined."""
