"""State and history, in one SQLite file per site."""
