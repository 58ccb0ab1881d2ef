"""`rose`: fluctuation against wind direction."""
