"""The AGVs, with their headings and labels, and the pods that they carry."""

import cmath
from collections import defaultdict
from collections.abc import Iterator

from visualization_msgs.msg import Marker

from rmfs_fleet.model import charge_levels
from rmfs_fleet.model.cycle import AgvSnapshot
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.model.view import FleetView, short_name
from rmfs_fleet.model.warehouse import STOW_STATION
from rmfs_fleet.ros.rviz import palette, pods
from rmfs_fleet.ros.rviz.shapes import Shape, boxes, label

MOST_SHOWN_SINGLY = 250
"""A marker is slow to send. With more AGVs, routes share some, and only trouble has a label."""

# In cells. The nose sticks out, so that it shows under a pod.
_CHASSIS = (0.86, 0.86, 0.22)
_NOSE = (0.66, 0.24 + 0.24j, 0.24 - 0.24j)
_LIFT = 0.3
_DOING = {
    StepKind.LIFT: "lifting",
    StepKind.PICK: "picking",
    StepKind.RELEASE: "releasing",
    StepKind.CHARGE: "charging",
}
_CARRYING = {Load.LOADED: "carrying", Load.RETURNING: "returning"}


def draw_agvs(view: FleetView) -> Iterator[Shape]:
    cell_m, ticks = view.warehouse.cell_m, step_ticks(view.scenario)
    is_detailed = pods.is_detailed(view.warehouse)
    by_load, by_lift, noses, down = defaultdict(list), defaultdict(list), [], []
    for number, agv in enumerate(view.snapshot.agvs):
        at, pose = view.position_of(agv), view.poses.get(agv.id)
        by_load[agv.state.load].append(at)
        forward = cmath.rect(cell_m, pose.yaw if pose else 0.0)
        noses += [at + forward * corner for corner in _NOSE]
        if agv.state.pod:
            by_lift[_lifted(agv, view.snapshot.tick, ticks)].append(at)
        if agv.down:
            down.append(at)
        if is_detailed:
            colour = palette.DOWN if agv.down else palette.LOADS[agv.state.load]
            yield Shape("chassis", number, Marker.CYLINDER, _CHASSIS, colour, 0.14, at)
        if len(view.snapshot.agvs) <= MOST_SHOWN_SINGLY or _is_in_trouble(view, agv):
            yield _label(view, number, agv, at)
    for load, places in by_load.items():
        # The lift on its chassis, or else all of the AGV.
        height = 0.06 + (_LIFT if load else 0)
        size, z = ((0.4, 0.4, height), 0.25 + height / 2) if is_detailed else (_CHASSIS, 0.14)
        yield boxes("agvs", places, size, palette.LOADS[load], z, load)
    yield Shape("headings", 0, Marker.TRIANGLE_LIST, (1, 1, 1), palette.TEXT, 0.27, points=noses)
    yield Shape("down", 0, Marker.SPHERE_LIST, (0.4, 0.4, 0.4), palette.ALARM, 0.6, points=down)
    for level, (lifted, places) in enumerate(sorted(by_lift.items(), reverse=True)):
        parts = pods.shelves(
            "carried_pods", "carried_shelves", places, view.warehouse, is_carried=True
        )
        for part in parts:
            yield part._replace(number=level * len(parts) + part.number, z=part.z + lifted * _LIFT)


def _lifted(agv: AgvSnapshot, tick: int, ticks: dict[StepKind, int]) -> float:
    """How far its pod has risen, from 0 to 1."""
    kind = agv.granted[0].kind if agv.granted else None
    if kind is not StepKind.LIFT and kind is not StepKind.RELEASE:
        return 1.0
    done = min(1.0, max(0, tick - agv.since) / max(1, ticks[kind]))
    return done if kind is StepKind.LIFT else 1 - done


def _level(view: FleetView, agv: AgvSnapshot) -> float | None:
    battery, left_j = view.scenario.battery, agv.state.battery_j
    return left_j / battery.capacity_j if battery and left_j is not None else None


def _is_in_trouble(view: FleetView, agv: AgvSnapshot) -> bool:
    level = _level(view, agv)
    return bool(agv.down or agv.is_stuck or (level is not None and level < charge_levels.LOW))


def _label(view: FleetView, number: int, agv: AgvSnapshot, at: complex) -> Shape:
    level = _level(view, agv)
    title = short_name(agv.id) + ("" if level is None else f" {level:.0%}")
    colour = palette.ALARM if _is_in_trouble(view, agv) else palette.TEXT
    return label("labels", number, f"{title}\n{_state_of(view, agv)}", at, 2.2, 0.48, colour)


def _state_of(view: FleetView, agv: AgvSnapshot) -> str:
    if agv.down:
        return "down"
    if granted := view.granted_to(agv):
        if granted[0].kind is StepKind.PICK and view.warehouse.kind(agv.state.cell) == STOW_STATION:
            return "stowing"
        driving = _CARRYING.get(agv.state.load, "fetching" if granted[0].task else "parking")
        return _DOING.get(granted[0].kind, driving)
    if agv.is_stuck:
        return "no route"
    stations = view.picking.stations if view.picking and agv.state.load is Load.LOADED else ()
    for station in stations:
        if station.pick and station.pick.pod == view.pod_on(agv):
            return "stowing" if station.pick.receipt else "picking"
        if agv.id in station.queue and agv.state.cell != station.cell and not agv.waiting:
            return "queueing"
    if agv.waiting or agv.state.load:
        return "waiting"
    return "out of service" if agv.is_out else "idle"
