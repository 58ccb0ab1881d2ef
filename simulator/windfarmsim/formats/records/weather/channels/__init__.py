"""From the names of columns and variables to the few that hold the wind."""
