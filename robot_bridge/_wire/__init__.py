"""What passes between the robot and the planner: the messages, the keys, and the sockets of both ends."""
