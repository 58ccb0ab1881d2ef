"""`size`: the batteries that meet a grid code."""
