"""Poses from scans: local matching, loops, and the pose graph that joins them. `docs/slam.md` has the method.

There are three frames. The *odometry's* drifts and may jump. The *local* one, of scan matching, drifts far less and
never jumps. The *map's* is where the graph puts each pose. All three agree at the first scan.
"""
