"""`run`: one realisation, streamed to disk and summarised."""
