"""Wind climates: how often each direction and speed occurs."""
