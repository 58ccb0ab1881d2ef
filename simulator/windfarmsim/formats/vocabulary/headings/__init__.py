"""The headings that are known, in a file for each kind of table. They are spelt as `simplify` leaves them."""
