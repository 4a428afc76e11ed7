"""`GoalPlanner` at another scale: a point robot with a long scanner, in large halls of coarse cells."""
