"""What to do next, and when the run is over."""
