"""What the daemon recorded, read back: logs, status, explanations, replay and reports."""
