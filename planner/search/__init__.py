"""The local search of `auto`: the controls that earn the most weighted information, less the time that they cost."""
