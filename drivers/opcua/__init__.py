"""OPC UA, unsecured or with SignAndEncrypt."""
