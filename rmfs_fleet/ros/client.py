"""The commands' own node, which talks to a fleet that is running."""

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

_CHECK_EVERY_S = 0.1
_ASK_AGAIN_S = 2.0


class Client:
    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self._node, self._executor = node, executor
        self._clients: dict[str, Any] = {}

    def listen(self, topic: Topic, callback: Callable[[Any], None], is_raw: bool = False) -> None:
        self._node.create_subscription(topic.type, topic.name, callback, topic.qos, raw=is_raw)

    def wait_briefly(self) -> None:
        self._executor.spin_once(timeout_sec=_CHECK_EVERY_S)

    def first(self, topic: Topic, timeout_s: float) -> Any:
        """Raises `TimeoutError`."""
        received: list[Any] = []
        self.listen(topic, received.append)
        deadline = time.monotonic() + timeout_s
        while not received:
            self._wait_within(deadline)
        return received[0]

    def call(self, service: Service, request: Any, timeout_s: float) -> Any:
        """No request does harm twice, so it is repeated in case its node was restarting.

        Raises `TimeoutError`.
        """
        if service.name not in self._clients:
            self._clients[service.name] = self._node.create_client(service.type, service.name)
        client = self._clients[service.name]
        answers: list[Any] = []
        ask_at = time.monotonic()
        deadline = ask_at + timeout_s
        while not (done := [answer for answer in answers if answer.done()]):
            if time.monotonic() >= ask_at and client.service_is_ready():
                answers.append(client.call_async(request))
                ask_at = time.monotonic() + _ASK_AGAIN_S
            self._wait_within(deadline)
        return done[0].result()

    def _wait_within(self, deadline: float) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError
        self.wait_briefly()


@contextmanager
def connect(namespace: str) -> Iterator[Client]:
    context = Context()
    arguments = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=arguments, context=context, signal_handler_options=SignalHandlerOptions.NO)
    with ExitStack() as stack:
        stack.callback(context.try_shutdown)
        try:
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
