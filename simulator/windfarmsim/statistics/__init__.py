"""Statistics of series, and what the models expect of them."""
