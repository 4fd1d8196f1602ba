"""The node that publishes the scene for RViz, and takes its clicks."""

import time

from rmfs_fleet import msg
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.conflicts import decode_resolutions
from rmfs_fleet.ros.messages.cycle import decode_routes
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.ration import Ration
from rmfs_fleet.ros.onlooker import FEEDS, Onlooker
from rmfs_fleet.ros.rviz.clicks import Clicks
from rmfs_fleet.ros.rviz.on_demand import OnDemand
from rmfs_fleet.ros.rviz.plain import PlainScene
from rmfs_fleet.ros.rviz.repeated import Repeated
from rmfs_fleet.ros.rviz.scene import Scene, occupancy_grid

_SHARE_OF_A_CORE = 0.4
"""A large scene is drawn less often, so that it takes nothing from the managers."""

_LOOK_FOR_READERS_EVERY_S = 0.25


class FleetVisualizer(FleetNode):
    def __init__(self) -> None:
        super().__init__("fleet_visualizer")
        self._scene = Scene(self.scenario)
        self._routes: msg.RouteUpdate | None = None
        self._layers = {topic.name: Repeated(self.advertise(topic)) for topic in topics.LAYERS}
        self._plain = PlainScene(self._scene.view)
        self._markers = OnDemand(self, topics.MARKERS, self._plain.draw, self._plain.sources)
        self.advertise(topics.MAP).publish(occupancy_grid(self.scenario.warehouse))
        feeds = FEEDS.keys() - {"routes"}  # Each of those may tell of conflicts.
        self._onlooker = Onlooker(self, self._scene.view, feeds, lambda _: self._wake())
        self.listen(topics.ROUTES, self._on_routes)
        self._clicks = Clicks(self, self._scene.view, self._tell)
        drawing = Ration(_SHARE_OF_A_CORE, self._draw)
        self._timer = self.every(1 / self.values["marker_rate_hz"], drawing.run_if_due)
        self.every(_LOOK_FOR_READERS_EVERY_S, self._serve_readers)
        self._draw()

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

    def _serve_readers(self) -> None:
        for layer in self._layers.values():
            layer.repeat_if_due(time.monotonic())
        if self._markers.is_awaited:
            self._wake()

    def _draw(self) -> None:
        started = time.monotonic()
        self._take_news()
        for topic, markers in self._scene.draw(started).items():
            self._layers[topic].publish(markers, started)
        self._markers.update()
        if not self._scene.is_fading:
            self._timer.cancel()

    def _take_news(self) -> None:
        self._onlooker.catch_up()
        if self._routes:
            self._scene.view.routes, self._routes = decode_routes(self._routes), None
