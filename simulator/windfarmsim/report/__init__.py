"""What pages are made of: blocks, figures and wording. Each task puts its own page together from these."""
