"""The one error that users are meant to catch."""


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names it and says why."""

    __module__ = "foray"  # as tracebacks and pickles name it
