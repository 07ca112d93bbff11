"""The daemon, its tools and the command line."""
