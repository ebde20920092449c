"""The Modbus server. Only the two ports do I/O."""
