"""Weather files that have no plain header or no plain stamps. Each format is made into a `Sheet`."""
