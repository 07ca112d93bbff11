"""The daemon on another program's clock, with that program standing in for the PLCs."""
