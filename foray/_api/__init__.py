"""The public functions and classes, which check what they are given."""
