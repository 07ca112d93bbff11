"""`coldshift plan`: a load forecast, turned into a schedule with no PLC."""
