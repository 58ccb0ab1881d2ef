"""Judging a power series by the rules of a grid code, and finding the battery that meets them."""
