"""Scans into a map, and the layers that are derived from it."""
