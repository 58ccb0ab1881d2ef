"""`clean`: faulty values removed from measurements."""
