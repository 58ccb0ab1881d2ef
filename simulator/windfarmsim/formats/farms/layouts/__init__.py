"""Where the turbines stand."""
