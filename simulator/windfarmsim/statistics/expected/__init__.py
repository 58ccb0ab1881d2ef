"""What the estimators should find, worked out from the models, and whether they do."""
