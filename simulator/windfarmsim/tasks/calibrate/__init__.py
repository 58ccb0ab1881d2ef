"""`calibrate`: a scenario's parameters fitted to measurements."""
