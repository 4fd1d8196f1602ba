"""The node that publishes the scene for RViz, and takes its clicks."""

import time
from functools import partial

from rclpy.serialization import deserialize_message

from rmfs_fleet import msg
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command, decode_poses
from rmfs_fleet.ros.messages.conflicts import decode_resolutions
from rmfs_fleet.ros.messages.cycle import decode_routes, decode_snapshot
from rmfs_fleet.ros.messages.status import decode_status
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.rviz.clicks import Clicks
from rmfs_fleet.ros.rviz.on_demand import OnDemand
from rmfs_fleet.ros.rviz.plain import PlainScene
from rmfs_fleet.ros.rviz.scene import Scene, occupancy_grid

_SHARE_OF_A_CORE = 0.4
"""A large scene is drawn less often, so that it takes nothing from the managers."""

_LOOK_FOR_READERS_EVERY_S = 0.25

FEEDS = (
    ("snapshot", topics.SNAPSHOT, decode_snapshot),
    ("status", topics.STATUS, decode_status),
    ("poses", topics.POSES, lambda poses: {pose.agv: pose for pose in decode_poses(poses)}),
    ("commands", topics.COMMAND, lambda m: {each.agv: each for each in decode_command(m).commands}),
)
"""An attribute of the view, its topic, and what makes the one of the other."""


class FleetVisualizer(FleetNode):
    def __init__(self) -> None:
        super().__init__("fleet_visualizer")
        self._scene = Scene(self.scenario)
        # Only the newest message of each topic is ever drawn, so the others are not decoded.
        self._news: dict[str, bytes] = {}
        self._routes: msg.RouteUpdate | None = None
        self._rests_until = 0.0
        self._layers = {topic.name: self.advertise(topic) for topic in topics.LAYERS}
        self._plain = PlainScene(self._scene.view)
        self._markers = OnDemand(self, topics.MARKERS, self._plain.draw, self._plain.sources)
        self.advertise(topics.MAP).publish(occupancy_grid(self.scenario.warehouse))
        for name, topic, _ in FEEDS:
            keep = partial(self._keep, name)
            self.create_subscription(topic.type, topic.name, keep, topic.qos, raw=True)
        self.listen(topics.ROUTES, self._on_routes)
        self._clicks = Clicks(self, self._scene.view, self._tell)
        self._timer = self.every(1 / self.values["marker_rate_hz"], self._draw)
        self.every(_LOOK_FOR_READERS_EVERY_S, self._wake_for_a_reader)
        self._draw()

    def _keep(self, name: str, message: bytes) -> None:
        self._news[name] = message
        self._wake()

    def _on_routes(self, message: msg.RouteUpdate) -> None:
        resolutions = decode_resolutions(message.resolutions)
        self._scene.conflicts.expect(resolutions)
        self._plain.conflicts.extend(resolutions)
        self._routes = message
        self._wake()

    def _tell(self, text: str) -> None:
        self.get_logger().info(text)
        self._scene.tell(text, time.monotonic())
        self._wake()

    def _wake(self) -> None:
        if self._timer.is_canceled():
            self._timer.reset()

    def _wake_for_a_reader(self) -> None:
        if self._markers.is_awaited:
            self._wake()

    def _draw(self) -> None:
        started = time.monotonic()
        if started < self._rests_until:
            return
        self._take_news()
        for topic, markers in self._scene.draw(started).items():
            self._layers[topic].publish(markers)
        self._markers.update()
        if not self._scene.is_fading:
            self._timer.cancel()
        self._rests_until = started + (time.monotonic() - started) / _SHARE_OF_A_CORE

    def _take_news(self) -> None:
        for name, topic, decode in FEEDS:
            if message := self._news.pop(name, None):
                setattr(self._scene.view, name, decode(deserialize_message(message, topic.type)))
        if self._routes:
            self._scene.view.routes, self._routes = decode_routes(self._routes), None
