"""`foray bench kernel` and `scaling`: how fast one decision is."""
