"""What is expected of the rest of the building.

A *layout* guesses the walls that are still unseen. *Witnesses* are points on its unseen floor: once all have been
seen, so has the floor. *Places* are where the robot might stand, and a network joins them.
"""
