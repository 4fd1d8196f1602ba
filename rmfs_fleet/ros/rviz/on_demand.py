"""A latched topic whose message is made only while someone subscribes."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from rmfs_fleet.ros.messages.topics import Topic


class OnDemand:
    """`make` gives the message, and `sources` what it is made from. Call `update` often."""

    def __init__(
        self, node: Node, topic: Topic, make: Callable[[], Any], sources: Callable[[], object]
    ) -> None:
        self._node, self._topic, self._make, self._sources = node, topic, make, sources
        self._publisher = node.create_publisher(topic.type, topic.name, topic.qos)
        self._sent_from: object = None

    @property
    def is_awaited(self) -> bool:
        return self._sent_from is None and self._publisher.get_subscription_count() > 0

    def update(self) -> None:
        if self._publisher.get_subscription_count():
            if (sources := self._sources()) != self._sent_from:
                self._publisher.publish(self._make())
                self._sent_from = sources
        elif self._sent_from is not None and self._sources() != self._sent_from:
            # Only a new publisher forgets the latched message, which the next reader must not get.
            topic, outdated, self._sent_from = self._topic, self._publisher, None
            self._publisher = self._node.create_publisher(topic.type, topic.name, topic.qos)
            self._node.destroy_publisher(outdated)
