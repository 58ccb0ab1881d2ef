"""`validate`: simulations against the formulas, or against measurements."""
