"""The site file: its schema, its checks and its loading."""
