"""The loop around the cycle: links, clock, logs and systemd."""
