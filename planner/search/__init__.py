"""The local search of `auto`: the controls that earn most weighted information, less their time and cost to go."""
