"""From an empty folder to a site file that can be trusted. Nothing here can write to a PLC."""
