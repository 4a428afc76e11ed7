"""What to do when a way is shut, a frontier stays hidden, or the robot is held."""
