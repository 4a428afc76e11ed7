"""The planner's jobs on Ray actors, with deadlines that hold through any fault.

A round of jobs goes from the `executor` to the `broker`, a process that the `supervisor` keeps alive. There the
`dispatcher` gives each batch to an actor, which holds a `replica` of the map.
"""
