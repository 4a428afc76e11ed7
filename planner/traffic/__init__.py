"""How the robots of a team keep clear of each other, and get past each other."""
