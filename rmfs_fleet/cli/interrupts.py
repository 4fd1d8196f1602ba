"""Ending quietly on Ctrl-C and SIGTERM."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

from rmfs_fleet.startup import ending_signals

_SIGNALS = ending_signals()
_SHELL_SIGNAL_BASE = 128


@contextmanager
def _handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    earlier = [signal.signal(number, handler) for number in _SIGNALS]
    try:
        yield
    finally:
        for number, previous in zip(_SIGNALS, earlier, strict=True):
            signal.signal(number, previous)


@contextmanager
def quiet_exit() -> Iterator[None]:
    """Unwind with `KeyboardInterrupt` on a signal, then exit with the shell's status."""
    received: list[int] = []

    def interrupt(number: int, _frame: FrameType | None) -> None:
        received.append(number)
        # Python drops an exception raised inside a finaliser, and would print it.
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    try:
        with _handled_by(interrupt):
            yield
    finally:
        # Compiled code may have turned the interrupt into another exception.
        if received:
            sys.exit(_SHELL_SIGNAL_BASE + received[0])


class Interruption:
    """Turns the first signal into a request to stop. The second takes its usual course."""

    def __init__(self) -> None:
        self.exit_status = 0

    def is_requested(self) -> bool:
        return self.exit_status != 0

    def listen(self) -> AbstractContextManager[None]:
        earlier = {number: signal.getsignal(number) for number in _SIGNALS}

        def request(number: int, _frame: FrameType | None) -> None:
            self.exit_status = _SHELL_SIGNAL_BASE + number
            for each, handler in earlier.items():
                signal.signal(each, handler)

        return _handled_by(request)


@contextmanager
def immediate_exit() -> Iterator[None]:
    """Exit without unwinding: for Numba's compiler, whose callbacks swallow exceptions."""
    with _handled_by(lambda number, _: os._exit(_SHELL_SIGNAL_BASE + number)):
        yield
