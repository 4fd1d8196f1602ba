"""The fleet as plain cubes in one array. Programs read it, so its content stays as released."""

import colorsys
from collections import deque
from collections.abc import Iterable
from functools import cache
from itertools import islice

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.cycle import AgvSnapshot
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import CHARGER, Cell
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.rviz.shapes import Triple
from rmfs_fleet.simulation.looks import GOLDEN_TURN, STOW_STATION, Colour, stow_stations

_CONFLICTS_KEPT = 100
_LOADS = {
    Load.EMPTY: (0.0, 0.45, 0.7, 1.0),
    Load.LOADED: (0.84, 0.37, 0.0, 1.0),
    Load.RETURNING: (0.0, 0.62, 0.45, 1.0),
}
_KINDS = {
    ConflictKind.HEAD_ON: (0.8, 0.47, 0.65, 1.0),
    ConflictKind.CROSS: (0.94, 0.89, 0.26, 1.0),
    ConflictKind.STAY_ON: (0.1, 0.1, 0.1, 1.0),
}
# Each namespace's shape, and its size in cells.
_FORMS: dict[str, tuple[int, Triple]] = {
    "pods": (Marker.CUBE_LIST, (0.7, 0.7, 0.8)),
    "carried_pods": (Marker.CUBE_LIST, (0.7, 0.7, 0.8)),
    "stations": (Marker.CUBE_LIST, (1.0, 1.0, 0.02)),
    "stow_stations": (Marker.CUBE_LIST, (1.0, 1.0, 0.02)),
    "chargers": (Marker.CUBE_LIST, (1.0, 1.0, 0.02)),
    "closed": (Marker.CUBE_LIST, (1.0, 1.0, 0.3)),
    "down": (Marker.SPHERE_LIST, (0.5, 0.5, 0.5)),
    "agvs": (Marker.CUBE_LIST, (0.85, 0.85, 0.25)),
    "conflicts": (Marker.SPHERE_LIST, (0.3, 0.3, 0.3)),
    "routes": (Marker.LINE_STRIP, (0.1, 0.0, 0.0)),
}


class PlainScene:
    """Add to its `conflicts` as they are resolved."""

    def __init__(self, view: FleetView) -> None:
        self.conflicts: deque[Resolution] = deque(maxlen=_CONFLICTS_KEPT)
        self._view, self._warehouse = view, view.warehouse
        self._chargers = view.warehouse.cells_of(CHARGER)
        self._point_over = cache(self._new_point_over)
        self._most_agvs = 0

    def sources(self) -> tuple[object, ...]:
        """While these stay equal, so does the drawing."""
        view, snapshot = self._view, self._view.snapshot
        fleet = [(agv.state, bool(agv.down)) for agv in snapshot.agvs]
        return fleet, snapshot.closed, snapshot.strays, view.moved, view.poses, view.routes

    def draw(self) -> MarkerArray:
        view, agvs = self._view, self._view.snapshot.agvs
        standing = self._over(view.standing_pods().values(), 0.7)
        carried = self._on((agv for agv in agvs if agv.state.pod), 0.8)
        stations = self._over(self._warehouse.stations, 0.01)
        closed = self._over(sorted(view.snapshot.closed), 0.15)
        down = self._on((agv for agv in agvs if agv.down), 1.5)
        markers = [
            self._marker("pods", 0, standing, (0.55, 0.55, 0.55, 0.7)),
            self._marker("carried_pods", 0, carried, (0.9, 0.62, 0.0, 0.7)),
            self._marker("stations", 0, stations, (0.34, 0.71, 0.91, 1.0)),
            self._marker("chargers", 0, self._over(self._chargers, 0.01), (0.94, 0.89, 0.26, 1.0)),
            self._marker("closed", 0, closed, (0.84, 0.37, 0.0, 0.5)),
            self._marker("down", 0, down, (0.1, 0.1, 0.1, 0.8)),
        ]
        if stowing := self._over(stow_stations(view.scenario), 0.01):
            markers.append(self._marker("stow_stations", 0, stowing, STOW_STATION))
        for load, colour in _LOADS.items():
            points = self._on((agv for agv in agvs if agv.state.load is load), 0.15)
            markers.append(self._marker("agvs", load, points, colour))
        for kind, colour in _KINDS.items():
            cells = sorted({each.cell for each in self.conflicts if each.kind is kind})
            markers.append(self._marker("conflicts", kind, self._over(cells, 0.1), colour))
        # The route of an AGV that has left is deleted.
        for number in range(max(len(agvs), self._most_agvs)):
            way = self._way_of(agvs[number]) if number < len(agvs) else []
            colour = (*colorsys.hsv_to_rgb(number * GOLDEN_TURN % 1, 0.8, 0.7), 1.0)
            markers.append(self._marker("routes", number, self._over(way, 0.04), colour))
        self._most_agvs = max(len(agvs), self._most_agvs)
        return MarkerArray(markers=markers)

    def _way_of(self, agv: AgvSnapshot) -> list[Cell]:
        """To the end of its present task."""
        cells = []
        if not agv.down and (route := self._view.routes.get(agv.id)):
            for step in islice(route.steps, max(0, agv.state.steps_done - route.first_step), None):
                cells.append(step.cell)
                if step.kind is StepKind.RELEASE:
                    break
        return [agv.state.cell, *cells] if cells else []

    def _marker(self, namespace: str, number: int, points: list[Point], colour: Colour) -> Marker:
        shape, size = _FORMS[namespace]
        x, y, z = (side * self._warehouse.cell_m for side in size)
        red, green, blue, alpha = colour
        return Marker(
            header=encode_header(),
            ns=namespace,
            id=int(number),
            type=shape,
            # RViz warns of a list without points.
            action=Marker.ADD if points else Marker.DELETE,
            scale=Vector3(x=x, y=y, z=z),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
            points=points,
        )

    def _over(self, cells: Iterable[Cell], height: float) -> list[Point]:
        return [self._point_over(cell, height) for cell in cells]

    def _on(self, agvs: Iterable[AgvSnapshot], height: float) -> list[Point]:
        places, z = map(self._view.position_of, agvs), height * self._warehouse.cell_m
        return [Point(x=place.real, y=place.imag, z=z) for place in places]

    def _new_point_over(self, cell: Cell, height: float) -> Point:
        x, y = self._warehouse.centre(cell)
        return Point(x=x, y=y, z=height * self._warehouse.cell_m)
