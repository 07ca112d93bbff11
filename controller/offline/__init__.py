"""Tools that work on files and history, apart from the daemon."""
