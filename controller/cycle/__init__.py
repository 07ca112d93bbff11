"""One cycle between read and write, with no I/O and no clock."""
