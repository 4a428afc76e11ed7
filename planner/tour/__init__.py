"""The rest of the run, over the whole map: the frontiers, what may lie behind each, and the order of their visits."""
