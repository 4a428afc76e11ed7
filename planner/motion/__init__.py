"""How the robot moves: under a command, along a route, and with noise."""
