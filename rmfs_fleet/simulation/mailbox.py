"""Requests from other threads, which the fleet's own thread carries out between its ticks."""

import queue
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from concurrent.futures import TimeoutError as FutureTimeoutError
from typing import Any, TypeVar

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.gateway import MOST_WAITING, PATIENCE_S
from rmfs_fleet.storage.journal.database import JournalError

_Result = TypeVar("_Result")
_ENDED = "the run has ended"


class Mailbox:
    """It refuses requests until it is first served, and once it is closed."""

    def __init__(self) -> None:
        self._waiting: queue.Queue[tuple[Callable[[], Any], Future[Any]]] = queue.Queue(
            MOST_WAITING
        )
        self._refusal = "the fleet is starting: it is compiling, or searching for its first plan"

    @property
    def is_open(self) -> bool:
        return not self._refusal

    def ask(self, job: Callable[[], _Result]) -> _Result:
        if self._refusal:
            raise UnavailableError(self._refusal)
        answer: Future[_Result] = Future()
        try:
            self._waiting.put_nowait((job, answer))
            return answer.result(PATIENCE_S)
        except queue.Full:
            raise UnavailableError(f"{MOST_WAITING} requests wait for the fleet already") from None
        except FutureTimeoutError:
            answer.cancel()
            raise UnavailableError(f"the fleet has not answered in {PATIENCE_S:g} s") from None
        except CancelledError:
            raise UnavailableError(_ENDED) from None
        except JournalError as error:
            raise UnavailableError(str(error)) from None

    def serve(self, until: float, at_most_until: float) -> None:
        """Wait for requests `until` a monotonic time, and then take only those that are there."""
        self._refusal = ""
        while True:
            try:
                job, answer = self._waiting.get(timeout=max(0.0, until - time.monotonic()))
            except queue.Empty:
                return
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(job())
                except Exception as error:  # noqa: BLE001
                    answer.set_exception(error)
            if time.monotonic() >= max(until, at_most_until):
                return

    def close(self) -> None:
        self._refusal = _ENDED
        while not self._waiting.empty():
            self._waiting.get()[1].cancel()
