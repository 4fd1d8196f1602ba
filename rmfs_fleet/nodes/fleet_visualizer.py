"""The node that publishes the map and the markers for RViz."""

from functools import partial
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.nodes import topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.messages.agvs import decode_poses, decode_stretch
from rmfs_fleet.nodes.messages.conflicts import decode_resolutions
from rmfs_fleet.nodes.messages.rounds import decode_view
from rmfs_fleet.nodes.scene import Scene, occupancy_grid


class FleetVisualizer(FleetNode):
    def __init__(self) -> None:
        super().__init__("fleet_visualizer")
        self._scene = Scene(self.scenario)
        # Only the newest message of each topic is ever drawn, so the others are not decoded.
        self._news: dict[str, Any] = {}
        self._markers = self.advertise(topics.MARKERS)
        self.advertise(topics.MAP).publish(occupancy_grid(self.scenario.warehouse))
        self._markers.publish(self._scene.draw())
        for topic in (topics.VIEW, topics.POSES):
            self.listen(topic, partial(self._keep, topic.name))
        self.listen(topics.ROUTES, self._on_routes)
        self.every(1 / self.values["marker_rate_hz"], self._draw)

    def _keep(self, topic: str, message: object) -> None:
        self._news[topic] = message

    def _on_routes(self, message: msg.Revision) -> None:
        self._scene.conflicts.extend(decode_resolutions(message.resolutions))
        self._keep(topics.ROUTES.name, message)

    def _draw(self) -> None:
        news, self._news = self._news, {}
        if message := news.get(topics.VIEW.name):
            view = decode_view(message)
            self._scene.states = [agv.state for agv in view.agvs]
            self._scene.down = {agv.id for agv in view.agvs if agv.down}
            self._scene.closed = view.closed
        if message := news.get(topics.POSES.name):
            self._scene.poses = {pose.agv: pose for pose in decode_poses(message)}
        if message := news.get(topics.ROUTES.name):
            self._scene.routes = {route.agv: decode_stretch(route) for route in message.routes}
        if news:
            self._markers.publish(self._scene.draw())
