"""The weather series that drives a run."""
