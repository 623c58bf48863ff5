"""The one error that the command line reports without a traceback."""


class InputError(ValueError):
    """A user's mistake. The message names the cause and the remedy."""
