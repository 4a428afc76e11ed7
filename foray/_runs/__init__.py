"""A run's record, and the folder that keeps it."""
