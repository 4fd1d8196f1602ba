"""Which pod is where in Gazebo: at rest and only drawn, or a free body on a robot's plate."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation.gazebo.contacts import Contacts, Thing
from rmfs_fleet.simulation.gazebo.models import CELLAR_Z, lift_height_m, load_model, pod_model
from rmfs_fleet.simulation.standing_pods import StandingPods

_PATIENCE_S = 60.0
_ON_FLOOR, _OFF_FLOOR = 0.002, 0.01
"""Heights of a pod's feet, in cells."""


class Move(NamedTuple):
    """A model is to be put somewhere else."""

    model: str
    place: Place
    z: float


class _Phase(Enum):
    """The value says what is waited for."""

    EMPTY = "get lifted"
    FETCHING = "appear"
    RAISING = "rise off the floor"
    CARRYING = "get released"
    LOWERING = "come down"
    STOWING = "leave the plate"


@dataclass
class Lift:
    """The driver asks for `target_m` and is told `reached_m`. Gazebo is sent `plate_m`."""

    target_m: float = 0.0
    reached_m: float = 0.0
    plate_m: float = 0.0


@dataclass
class _Robot:
    agv: str
    home: Place
    place: Place
    phase: _Phase = _Phase.EMPTY
    began_s: float = 0.0
    first_heard_s: float | None = None
    is_load_heard: bool = False
    fetch: Move | None = None
    pod: Cell = (0, 0)
    """Its pod's cell in the scenario."""


class PodModels:
    """It goes by Gazebo's true poses alone, and raises `RunError` on a contact or a lost pod.

    `move` must carry out its moves in order, and `take_moved` be called after each.
    """

    def __init__(
        self,
        scenario: Scenario,
        move: Callable[[Move], None],
        moved_pods: Mapping[Cell, Cell] | None = None,
    ) -> None:
        self._warehouse, self._timing, self._move = scenario.warehouse, scenario.timing, move
        self._cell_m, position = scenario.warehouse.cell_m, scenario.warehouse.position
        self._resting: dict[Cell, Thing] = {}
        self._standing = StandingPods(scenario, moved_pods)
        for cell in self._standing.pod_in:
            self._put(Place(position(cell)))
        self._robots: dict[str, _Robot] = {}
        self.lifts: dict[str, Lift] = {}
        for agv in scenario.agvs:
            self.set_down(agv)
        self._contacts = Contacts(self._warehouse, self._resting)
        self._under_way: set[Move] = set()
        self._set_down, self._worst_off_centre_m = 0, 0.0

    def summary(self) -> str:
        if not self._set_down:
            return "No pod was set down."
        often = "once" if self._set_down == 1 else f"{self._set_down} times"
        within = f"within {self._worst_off_centre_m:.3f} m of the middle of a cell"
        return f"Pods were set down {often}, {within}."

    def move_by_hand(self, pod: Cell, cell: Cell) -> None:
        self._standing.move_by_hand(pod, cell)
        self._draw_anew()

    def positions(self) -> dict[str, complex]:
        return {agv: robot.place.position for agv, robot in self._robots.items()}

    def set_down(self, agv: Agv) -> None:
        home = Place(self._warehouse.position(agv.home))
        self._robots[agv.id], self.lifts[agv.id] = _Robot(agv.id, home, home), Lift()

    def carry_off(self, agv: str, served: Iterable[str]) -> None:
        del self._robots[agv], self.lifts[agv]
        self._standing.put_back(agv, served)
        self._draw_anew()

    def take_moved(self, move: Move) -> None:
        """Until then a move whose answer was lost may be repeated, and push a pod into a plate."""
        self._under_way.discard(move)

    def take_robot(self, agv: str, place: Place, stamp_s: float) -> None:
        robot = self._robots[agv]
        robot.place = place
        if robot.first_heard_s is None:
            robot.first_heard_s = stamp_s
        if not robot.is_load_heard and stamp_s - robot.first_heard_s > _PATIENCE_S:
            raise RunError(
                f"nothing came on {ros_name(agv)}/load_odom in {_PATIENCE_S:.0f} s. Write the "
                "world and its bridge with `rmfs-fleet gazebo --drawn-pods`, or leave this node out"
            )
        self._contacts.check(Thing("robot", agv, place, agv), stamp_s)

    def take_load(self, agv: str, place: Place, z: float, stamp_s: float) -> None:
        robot, lift, height = self._robots[agv], self.lifts[agv], z / self._cell_m
        robot.is_load_heard = True
        is_in_cellar, spent_s = height < CELLAR_Z / 2, stamp_s - robot.began_s
        if robot.phase in (_Phase.RAISING, _Phase.CARRYING, _Phase.LOWERING):
            self._contacts.check(Thing("pod", f"the pod on {agv}", place, agv), stamp_s)
        match robot.phase:
            case _Phase.EMPTY if lift.target_m > 0:
                self._take_up(robot, stamp_s)
            case _Phase.FETCHING if not is_in_cellar and robot.fetch not in self._under_way:
                robot.phase, lift.plate_m = _Phase.RAISING, lift_height_m(self._cell_m)
            case _Phase.RAISING if height > _OFF_FLOOR and spent_s >= self._timing.lift_s:
                robot.phase, lift.reached_m = _Phase.CARRYING, lift.target_m
            case _Phase.CARRYING if height < _ON_FLOOR:
                cell = list(self._warehouse.cell_at(place.position))
                raise RunError(f"{agv} lost its pod in cell {cell} at {stamp_s:.1f} s")
            case _Phase.RAISING | _Phase.CARRYING if lift.target_m <= 0:
                robot.phase, robot.began_s, lift.plate_m = _Phase.LOWERING, stamp_s, 0.0
            case _Phase.LOWERING if height < _ON_FLOOR:
                self._leave(robot, place)
            case _Phase.STOWING if is_in_cellar and spent_s >= self._timing.release_s:
                robot.phase, lift.reached_m = _Phase.EMPTY, 0.0
            case _Phase.EMPTY | _Phase.CARRYING:
                pass
            case _ if spent_s > _PATIENCE_S + max(self._timing.lift_s, self._timing.release_s):
                raise RunError(f"in {spent_s:.0f} s, the pod on {agv} did not {robot.phase.value}")

    def _take_up(self, robot: _Robot, stamp_s: float) -> None:
        cell = self._warehouse.cell_at(robot.place.position)
        if cell not in self._resting:
            raise RunError(f"{robot.agv} lifted in cell {list(cell)}, where Gazebo has no pod")
        place = self._resting.pop(cell).place
        robot.phase, robot.began_s, robot.pod = (
            _Phase.FETCHING,
            stamp_s,
            self._standing.pod_in[cell],
        )
        self._standing.lift(robot.agv, cell)
        # The plate centres and squares the pod, or small errors would add up from trip to trip.
        yaw = place.yaw + math.remainder(robot.place.yaw - place.yaw, math.pi / 2)
        robot.fetch = Move(load_model(ros_name(robot.agv)), Place(robot.place.position, yaw), 0.0)
        self._under_way.add(robot.fetch)
        self._move(robot.fetch)
        self._move(Move(pod_model(robot.pod), place, CELLAR_Z * self._cell_m))

    def _leave(self, robot: _Robot, place: Place) -> None:
        robot.phase, cell = _Phase.STOWING, self._put(place)
        self._standing.release(robot.agv, cell)
        self._move(Move(pod_model(robot.pod), place, 0.0))
        self._move(Move(load_model(ros_name(robot.agv)), robot.home, CELLAR_Z * self._cell_m))
        off_centre_m = abs(place.position - self._warehouse.position(cell))
        self._set_down += 1
        self._worst_off_centre_m = max(self._worst_off_centre_m, off_centre_m)

    def _draw_anew(self) -> None:
        """The pods that were moved by hand."""
        pod_in = self._standing.pod_in
        for left in self._resting.keys() - pod_in.keys():
            del self._resting[left]
        for cell in pod_in.keys() - self._resting.keys():
            self._put(place := Place(self._warehouse.position(cell)))
            self._move(Move(pod_model(pod_in[cell]), place, 0.0))

    def _put(self, place: Place) -> Cell:
        cell = self._warehouse.cell_at(place.position)
        self._resting[cell] = Thing("pod", f"the pod at {list(cell)}", place)
        return cell
