"""Asking the managers over ROS, from any number of threads, without crowding out their cycle."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, cast

from rclpy.node import Node

from rmfs_fleet.model.gateway import MOST_WAITING
from rmfs_fleet.model.requests import Answer, Request
from rmfs_fleet.ros.messages.answers import require_accepted
from rmfs_fleet.ros.messages.requests import encode_request
from rmfs_fleet.ros.messages.services import BY_REQUEST, Service

# Well below the 10 requests that a service queues, beyond which it drops them.
_MOST_IN_FLIGHT = 4


class UnansweredError(TimeoutError):
    """A request was sent once, in vain."""

    def __init__(self, message: str, service: str) -> None:
        super().__init__(message)
        self.service = service


class Patience(NamedTuple):
    """In all, for a node to offer the service, and until a request that may be is repeated."""

    answer_s: float
    discovery_s: float
    again_s: float = math.inf


class Caller:
    """`wait` takes a moment in which the node spins. It may end once its event is set."""

    def __init__(self, node: Node, wait: Callable[[threading.Event], object]) -> None:
        self._node, self._wait = node, wait
        self._clients: dict[str, Any] = {}
        self._waiting = threading.Semaphore(MOST_WAITING)
        self._in_flight = threading.Semaphore(_MOST_IN_FLIGHT)

    def client_of(self, service: Service) -> Any:
        """Only the node's thread may make the first call for a service."""
        if service.name not in self._clients:
            self._clients[service.name] = self._node.create_client(service.type, service.name)
        return self._clients[service.name]

    def ask(self, request: Request[Answer], patience: Patience) -> Answer:
        """Raises the fleet's refusal, or `TimeoutError`."""
        service, message = BY_REQUEST[type(request)], encode_request(request)
        client, began = self.client_of(service), time.monotonic()
        deadline = began + patience.answer_s
        again_s = patience.again_s if request.may_repeat() else math.inf
        late = f"the fleet has not answered in {patience.answer_s:g} s"
        with _held(self._waiting, 0.0, f"{MOST_WAITING} requests wait for the fleet already"):
            while not client.service_is_ready():
                if time.monotonic() > began + patience.discovery_s:
                    raise TimeoutError(f"no node offers {service.name}: it may be starting")
                self._wait(threading.Event())
            with _held(self._in_flight, deadline - time.monotonic(), late):
                response = self._send(client, message, deadline, again_s)
        if response is None:
            raise UnansweredError(late, service.name) if again_s == math.inf else TimeoutError(late)
        require_accepted(response)
        return cast(Answer, service.answer.decode(response))

    def _send(self, client: Any, message: Any, deadline: float, again_s: float) -> Any:
        """Returns the first response to come in time, if any."""
        calls: list[Any] = []
        is_answered, send_at = threading.Event(), -math.inf
        while True:
            if time.monotonic() >= send_at and (not calls or client.service_is_ready()):
                calls.append(client.call_async(message))
                calls[-1].add_done_callback(lambda _: is_answered.set())
                send_at = time.monotonic() + again_s
            if any(call.done() for call in calls) or time.monotonic() > deadline:
                break
            self._wait(is_answered)
        for call in calls:
            if not call.done():
                client.remove_pending_request(call)
        return next((call.result() for call in calls if call.done()), None)


@contextmanager
def _held(places: threading.Semaphore, patience_s: float, refusal: str) -> Iterator[None]:
    if not places.acquire(timeout=min(patience_s, threading.TIMEOUT_MAX)):
        raise TimeoutError(refusal)
    try:
        yield
    finally:
        places.release()
