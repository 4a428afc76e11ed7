"""Benchmarks. The modules here are what they share; each subpackage is one kind."""
