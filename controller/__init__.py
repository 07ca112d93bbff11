"""The daemon, its offline tools and the command line."""
