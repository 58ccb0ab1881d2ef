"""The wind on the scale of hours and days: series and climates."""
