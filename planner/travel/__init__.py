"""Rough costs of travel, on squares about as wide as the robot's radius."""
