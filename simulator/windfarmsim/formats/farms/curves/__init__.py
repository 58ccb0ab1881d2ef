"""Power and thrust curves, with a module for each kind of file."""
