"""The rest of the run as one route, from which all the floor that is expected can be seen.

The *tour* leads through places from which every witness shows. The *course* is how the robot drives its first metres.
"""
