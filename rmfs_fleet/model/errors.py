"""The ways in which a request or a run fails."""


class InputError(ValueError):
    """A file or a setting is wrong. The message names the place and the cause."""


class FieldError(InputError):
    """One `field` of a request is wrong."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class NotFoundError(FieldError):
    """There is no such task, order, pick, pod or AGV."""


class ConflictError(FieldError):
    """The request is well formed, but the fleet's state forbids it."""


class UnavailableError(InputError):
    """The fleet cannot answer now. The request may have been carried out, and can be repeated."""


class NoPlanError(RuntimeError):
    """The input is valid, but no collision-free plan was found. The message says who is stuck."""


class RunError(RuntimeError):
    """The AGVs collided or cannot go on. The message says who, where and when."""
