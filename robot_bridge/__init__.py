"""The robot's half of Foray. It needs only numpy, msgpack and pyzmq.

A robot takes part through a `Driver`, which `python -m robot_bridge --driver module:name` runs.
"""

from robot_bridge._driver import Driver, Scan

__all__ = ["Driver", "Scan"]
