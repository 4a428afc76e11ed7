"""Poses checked against scans, for a robot whose wheels turn while its body is held."""
