"""The way in which a run fails after it has been planned."""


class RunError(RuntimeError):
    """The AGVs collided or cannot go on. The message says who, where and when."""
