"""The robots, a planner and a record, joined. `loop` has the way of one scan from the socket to a command."""
