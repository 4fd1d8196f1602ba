"""Waiting for a call that cannot be interrupted, without becoming deaf meanwhile."""

import atexit
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread
from typing import TypeVar

_POLL_S = 0.1
_LONGEST_WAIT_AT_EXIT_S = 2.0

Result = TypeVar("Result")


def watched(work: Callable[[], Result], check: Callable[[], None]) -> Result:
    """The result of `work`. If `check` raises first, the work is left to end unheard."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:  # noqa: BLE001
            outcome.set_exception(error)

    # An executor's threads would be joined at exit however long that takes, and hold up Ctrl-C.
    solver = Thread(target=run, name="exact-solver", daemon=True)
    solver.start()
    try:
        while not wait([outcome], _POLL_S).done:
            check()
    finally:
        if not outcome.done():
            # A solver that returns while Python shuts down aborts the process.
            atexit.register(solver.join, _LONGEST_WAIT_AT_EXIT_S)
    return outcome.result()
