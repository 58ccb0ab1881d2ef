"""From cells to numbers, angles and labels."""
