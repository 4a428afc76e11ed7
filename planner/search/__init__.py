"""The local search of `auto`: the controls whose weighted information, less their time and the cost to go, is highest."""
