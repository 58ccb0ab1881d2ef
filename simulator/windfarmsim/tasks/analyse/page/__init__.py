"""The page of `analyse`, which `overview` puts together."""
