"""Worlds, and simulated robots to drive in them."""
