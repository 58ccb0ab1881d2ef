"""Which columns of a table to read as what, and why the others are left out."""
