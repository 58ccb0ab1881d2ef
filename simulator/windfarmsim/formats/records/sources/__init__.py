"""From the paths that a user gives to tables with time stamps."""
