"""From commands that come late to a velocity that is safe now, with no map and no planner."""
