"""`analyse`: what a record says about itself."""
