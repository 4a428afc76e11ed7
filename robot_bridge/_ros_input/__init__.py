"""From a ROS robot's messages to scans with poses. They are read by their fields alone, so a bag's serve as well."""
