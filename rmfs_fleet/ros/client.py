"""The commands' own node, which talks to a fleet that is running."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.messages.services import Service
from rmfs_fleet.ros.messages.topics import Topic
from rmfs_fleet.ros.transport import over_udp

_CHECK_EVERY_S = 0.1
_ASK_AGAIN_S = 2.0


class UnansweredError(TimeoutError):
    """A request that may not be repeated was sent in vain. Its text is the service's name."""


class Client:
    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self.node, self._executor = node, executor
        self._clients: dict[str, Any] = {}

    def listen(self, topic: Topic, callback: Callable[[Any], None], is_raw: bool = False) -> None:
        self.node.create_subscription(topic.type, topic.name, callback, topic.qos, raw=is_raw)

    def wait_briefly(self) -> None:
        self._executor.spin_once(timeout_sec=_CHECK_EVERY_S)

    def first(self, topic: Topic, timeout_s: float) -> Any:
        """Raises `TimeoutError`."""
        received: list[Any] = []
        self.listen(topic, received.append)
        deadline = time.monotonic() + timeout_s
        while not received:
            self._wait_within(deadline, TimeoutError())
        return received[0]

    def call(self, service: Service, request: Any, timeout_s: float) -> Any:
        """If it may be, it is repeated in case its node was restarting. Raises `TimeoutError`."""
        if service.name not in self._clients:
            self._clients[service.name] = self.node.create_client(service.type, service.name)
        client = self._clients[service.name]
        answers: list[Any] = []
        ask_at = time.monotonic()
        deadline = ask_at + timeout_s
        again_s = _ASK_AGAIN_S if service.may_repeat(request) else math.inf
        while not (done := [answer for answer in answers if answer.done()]):
            if time.monotonic() >= ask_at and client.service_is_ready():
                answers.append(client.call_async(request))
                ask_at = time.monotonic() + again_s
            late = UnansweredError(service.name) if ask_at == math.inf else TimeoutError()
            self._wait_within(deadline, late)
        return done[0].result()

    def _wait_within(self, deadline: float, late: TimeoutError) -> None:
        if time.monotonic() > deadline:
            raise late
        self.wait_briefly()


@contextmanager
def connect(namespace: str) -> Iterator[Client]:
    context = Context()
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        try:
            with over_udp():
                node = Node(
                    f"rmfs_fleet_{os.getpid()}",
                    namespace=namespace,
                    context=context,
                    start_parameter_services=False,
                    enable_rosout=False,
                )
        except (InvalidNamespaceException, ValueError) as error:
            raise InputError(f"{namespace!r} is not a ROS namespace") from error
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        yield Client(node, executor)
