"""`compare`: scenarios side by side under the same weather."""
