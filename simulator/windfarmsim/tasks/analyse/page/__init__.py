"""The page of `analyse`, and its words for the terminal."""
