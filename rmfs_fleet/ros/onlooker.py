"""Keeping a `FleetView` up to date from the topics."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from rmfs_fleet.model.view import FleetView
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command, decode_poses
from rmfs_fleet.ros.messages.cycle import decode_routes, decode_snapshot
from rmfs_fleet.ros.messages.status import decode_status

FEEDS: dict[str, tuple[topics.Topic, Callable[[Any], object]]] = {
    "snapshot": (topics.SNAPSHOT, decode_snapshot),
    "status": (topics.STATUS, decode_status),
    "poses": (topics.POSES, lambda poses: {pose.agv: pose for pose in decode_poses(poses)}),
    "commands": (topics.COMMAND, lambda m: {each.agv: each for each in decode_command(m).commands}),
    "routes": (topics.ROUTES, decode_routes),
}
"""By attribute of the view: its topic, and what makes the one of the other."""


class Onlooker:
    """Only the newest message of each topic is ever looked at, so the others are not decoded."""

    def __init__(
        self, node: Node, view: FleetView, names: Iterable[str], on_news: Callable[[str], None]
    ) -> None:
        self._view, self._on_news = view, on_news
        self._news: dict[str, bytes] = {}
        for name in names:
            topic, keep = FEEDS[name][0], partial(self._keep, name)
            node.create_subscription(topic.type, topic.name, keep, topic.qos, raw=True)

    def catch_up(self, names: Iterable[str] = FEEDS) -> None:
        for name in names:
            if message := self._news.pop(name, None):
                topic, decode = FEEDS[name]
                setattr(self._view, name, decode(deserialize_message(message, topic.type)))

    def _keep(self, name: str, message: bytes) -> None:
        self._news[name] = message
        self._on_news(name)
