"""windIO's plant schema, which holds both layouts and curves."""
