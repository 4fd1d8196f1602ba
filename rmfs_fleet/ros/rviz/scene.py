"""The warehouse and the fleet as RViz draws them, in layers that change at different rates."""

from array import array

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import WALL, Warehouse
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.rviz.agvs import draw_agvs
from rmfs_fleet.ros.rviz.conflicts import Conflicts
from rmfs_fleet.ros.rviz.figures import draw_figures
from rmfs_fleet.ros.rviz.floor import draw_floor
from rmfs_fleet.ros.rviz.pods import draw_pods
from rmfs_fleet.ros.rviz.shapes import Layer
from rmfs_fleet.ros.rviz.traffic import draw_traffic

NOTICE_S = 6.0
_OCCUPIED = 100


def occupancy_grid(warehouse: Warehouse) -> OccupancyGrid:
    """The walls. Pods move, so they are markers."""
    grid = OccupancyGrid(header=encode_header())
    grid.info.resolution = float(warehouse.cell_m)
    grid.info.width, grid.info.height = warehouse.width, warehouse.height
    grid.info.origin.position.x, grid.info.origin.position.y = map(float, warehouse.origin)
    grid.data = array(
        "b", (_OCCUPIED * (kind == WALL) for row in reversed(warehouse.rows) for kind in row)
    )
    return grid


class Scene:
    """Feed its `view` and its `conflicts`. Times are real seconds."""

    def __init__(self, scenario: Scenario) -> None:
        self.view, self.conflicts = FleetView(scenario), Conflicts()
        self._layers = {topic.name: Layer(scenario.warehouse.cell_m) for topic in topics.LAYERS}
        self._drawn_from: dict[str, tuple[object, ...]] = {}
        self._notice, self._notice_until_s = "", 0.0

    @property
    def is_fading(self) -> bool:
        """Whether it will change without any news."""
        return self.conflicts.are_shown or bool(self._notice)

    def tell(self, notice: str, now_s: float) -> None:
        self._notice, self._notice_until_s = notice, now_s + NOTICE_S

    def draw(self, now_s: float) -> dict[str, MarkerArray]:
        """The layers that have changed, by their topics. The arrays last until the next call."""
        view, conflicts = self.view, self.conflicts
        conflicts.advance(view.snapshot.tick, now_s)
        if now_s >= self._notice_until_s:
            self._notice = ""
        # A snapshot's id and tick change also while the fleet stands.
        snapshot, tasks = view.snapshot, view.status.tasks if view.status else ()
        fleet = (snapshot.agvs, snapshot.closed, snapshot.strays)
        stations = view.picking.stations if view.picking else ()
        routes = view.routes if view.scenario.picking else None
        tick = snapshot.tick if any(agv.granted for agv in snapshot.agvs) else None
        # Each with what it is drawn from. Nothing is drawn until a generator is read.
        drawings = (
            (topics.FLOOR, draw_floor(view.scenario), ()),
            (topics.PODS, draw_pods(view), (fleet, tasks, routes, view.moved, view.labels)),
            (topics.TRAFFIC, draw_traffic(view), (fleet, view.routes, view.commands, stations)),
            (topics.AGVS, draw_agvs(view), (fleet, tick, view.poses, view.commands, stations)),
            (topics.CONFLICTS, conflicts.draw(view.warehouse, now_s), (now_s,)),
            (topics.FIGURES, draw_figures(view, conflicts, self._notice), (now_s,)),
        )
        changed = {}
        for topic, shapes, sources in drawings:
            if self._drawn_from.get(topic.name) != sources:
                layer = self._layers[topic.name]
                if layer.show(shapes) or topic.name not in self._drawn_from:
                    changed[topic.name] = MarkerArray(markers=layer.markers)
                self._drawn_from[topic.name] = sources
        return changed
