"""The presets, installed as `foray._presets`."""
