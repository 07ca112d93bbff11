"""A simulated refrigeration plant, with its PLC and servers."""
