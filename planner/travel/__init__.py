"""Rough costs of travel over the whole map, kept up to date only where it changes."""
