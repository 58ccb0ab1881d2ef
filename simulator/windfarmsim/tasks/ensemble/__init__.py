"""`ensemble`: many realisations of a scenario, and what they say with what confidence."""
