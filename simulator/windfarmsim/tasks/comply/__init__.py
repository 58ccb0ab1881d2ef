"""`comply`: a simulated or measured record, judged by a grid code."""
