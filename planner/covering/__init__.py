"""The rest of the run as one route for each robot, from which all the floor that is expected can be seen.

A *tour* leads through places from which every witness shows. It gives the local search its value.
"""
