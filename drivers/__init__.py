"""OPC UA and Modbus behind one interface."""
