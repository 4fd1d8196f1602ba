"""The two ways in which a request is refused."""


class InputError(ValueError):
    """A file or a setting is wrong. The message names the place and the cause."""


class NoPlanError(RuntimeError):
    """The input is valid, but no collision-free plan was found. The message says who is stuck."""
