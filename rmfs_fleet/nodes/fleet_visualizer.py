"""The node that publishes the map and the markers for RViz."""

from functools import partial
from typing import Any

from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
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
        for topic in (topics.STATES, topics.POSES, topics.ROUTES, topics.RESOLUTIONS):
            self.listen(topic, partial(self._keep, topic.name))
        self.every(1 / self.values["marker_rate_hz"], self._draw)

    def _keep(self, topic: str, message: object) -> None:
        self._news[topic] = message

    def _draw(self) -> None:
        news, self._news = self._news, {}
        if message := news.get(topics.STATES.name):
            self._scene.states = messages.decode_states(message)
        if message := news.get(topics.POSES.name):
            self._scene.poses = {pose.agv: pose for pose in messages.decode_poses(message)}
        if message := news.get(topics.ROUTES.name):
            self._scene.routes = {route.agv: route for route in messages.decode_routes(message)}
        if message := news.get(topics.RESOLUTIONS.name):
            self._scene.conflicts = messages.decode_resolutions(message)
        if news:
            self._markers.publish(self._scene.draw())
