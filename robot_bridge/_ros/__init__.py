"""The live driver for ROS 2 robots: the only code that needs ROS itself."""
