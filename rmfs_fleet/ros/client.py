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
from rmfs_fleet.model.requests import Answer, Request
from rmfs_fleet.ros.caller import Caller, Patience
from rmfs_fleet.ros.messages.topics import Topic
from rmfs_fleet.ros.transport import over_udp

_CHECK_EVERY_S = 0.1
_ASK_AGAIN_S = 2.0


class Client:
    def __init__(self, node: Node, executor: SingleThreadedExecutor) -> None:
        self.node, self._executor = node, executor
        self._caller = Caller(node, lambda _: self.wait_briefly())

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
            if time.monotonic() > deadline:
                raise TimeoutError
            self.wait_briefly()
        return received[0]

    def ask(self, request: Request[Answer], timeout_s: float) -> Answer:
        """If it may be, it is repeated in case its node was restarting. Raises `TimeoutError`."""
        return self._caller.ask(request, Patience(timeout_s, timeout_s, _ASK_AGAIN_S))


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
