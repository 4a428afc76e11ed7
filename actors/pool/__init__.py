"""The planner's jobs on Ray actors, with deadlines that hold through any fault.

A round of jobs goes from the `executor` to the `broker`, a process that the `supervisor` keeps alive. There the
`dispatcher` chooses an actor for each batch. All that is for one node goes down one `trunk` to that node's `relay`,
which passes it on to the actors. Each of those holds a `replica` of the map.
"""
