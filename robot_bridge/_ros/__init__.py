"""ROS, for the live driver and for bags.

Only `driver`, `base`, `velocities`, `goals` and `watchdog` need ROS itself. The rest read messages by their fields
alone, so those from a bag serve as well.
"""
