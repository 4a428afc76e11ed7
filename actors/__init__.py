"""The only code that knows Ray. Everything here is private; `foray` is the public API."""
