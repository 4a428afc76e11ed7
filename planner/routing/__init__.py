"""Getting from here to there.

`routes` finds the one route that the robot will drive, cell by cell. `travel_times` estimates the seconds between
many places, on coarse cells. The compiled modules are their inner loops.
"""
