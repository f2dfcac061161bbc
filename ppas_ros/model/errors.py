"""The one exception for input that is refused."""


class InputError(ValueError):
    """A file, message, argument or parameter is unusable. The text names the cause."""
