"""Calling the managers' services from many threads, without crowding out their cycle."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.node import Node

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.gateway import MOST_WAITING, PATIENCE_S
from rmfs_fleet.ros.messages import services
from rmfs_fleet.ros.messages.answers import require_accepted
from rmfs_fleet.ros.messages.requests import encode_request

# Well below the 10 requests that a service queues, beyond which it drops them.
_MOST_IN_FLIGHT = 4
_DISCOVERY_S, _LOOK_EVERY_S = 1.0, 0.02


class Caller:
    """Another thread must spin the node."""

    def __init__(self, node: Node) -> None:
        offered = (each for each in services.BY_NAME.values() if each != services.GET_OUTCOME)
        self._clients: dict[str, Any] = {
            each.name: node.create_client(each.type, each.name) for each in offered
        }
        self._waiting = threading.Semaphore(MOST_WAITING)
        self._in_flight = threading.Semaphore(_MOST_IN_FLIGHT)

    def call(self, service: services.Service, **fields: object) -> Any:
        """Returns the response, or raises the refusal in it."""
        request, client = encode_request(service, **fields), self._clients[service.name]
        began, is_answered = time.monotonic(), threading.Event()
        late = f"the fleet has not answered in {PATIENCE_S:g} s"
        with _held(self._waiting, 0.0, f"{MOST_WAITING} requests wait for the fleet already"):
            while not client.service_is_ready():
                if time.monotonic() > began + _DISCOVERY_S:
                    raise UnavailableError(f"no node offers {service.name}: it may be starting")
                time.sleep(_LOOK_EVERY_S)
            with _held(self._in_flight, began + PATIENCE_S - time.monotonic(), late):
                answer = client.call_async(request)
                answer.add_done_callback(lambda _: is_answered.set())
                if not (answer.done() or is_answered.wait(began + PATIENCE_S - time.monotonic())):
                    client.remove_pending_request(answer)
                    raise UnavailableError(late)
        require_accepted(answer.result())
        return answer.result()


@contextmanager
def _held(places: threading.Semaphore, patience_s: float, refusal: str) -> Iterator[None]:
    if not places.acquire(timeout=patience_s):
        raise UnavailableError(refusal)
    try:
        yield
    finally:
        places.release()
