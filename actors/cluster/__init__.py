"""Ray itself: starting one on this machine, running a cluster's nodes, and joining a cluster."""
