"""Requests from other threads, which the fleet's own thread carries out between its ticks."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from concurrent.futures import TimeoutError as FutureTimeoutError
from contextlib import contextmanager
from typing import Any, TypeVar

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.gateway import MOST_WAITING, PATIENCE_S

_Result = TypeVar("_Result")
_ENDED = "the run has ended"
_CHECK_EVERY_S = 0.02


class Mailbox:
    """Any thread may `ask`. One at a time may `serve`."""

    def __init__(self) -> None:
        self._waiting: queue.Queue[tuple[Callable[[], Any], Future[Any]]] = queue.Queue(
            MOST_WAITING
        )
        self._is_closed = False

    def ask(self, job: Callable[[], _Result]) -> _Result:
        if self._is_closed:
            raise UnavailableError(_ENDED)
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

    def serve(self, until: float, at_most_until: float) -> None:
        """Wait for requests `until` a monotonic time, and then take only those that are there."""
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

    @contextmanager
    def served_meanwhile(self) -> Iterator[None]:
        """For a time in which the fleet's thread is busy, but leaves the managers alone."""
        is_back = threading.Event()

        def stand_in() -> None:
            while not is_back.is_set():
                self.serve(time.monotonic() + _CHECK_EVERY_S, 0.0)

        thread = threading.Thread(target=stand_in, daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_back.set()
            thread.join()

    def close(self) -> None:
        self._is_closed = True
        while not self._waiting.empty():
            self._waiting.get()[1].cancel()
