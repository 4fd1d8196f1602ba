"""Taking robots in where they stand: at the start, when they turn up, and after they were moved.

A robot is first *unplaced*. Once it is heard in a cell that it may have, it is *centring*, and then
at work. Until then it has a fault, so the executor keeps its cells clear and gives it no steps.
"""

import math
from collections.abc import Iterable, Iterator, Mapping

from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.warehouse import POD, WALL, Cell
from rmfs_fleet.robots.footprint import RADIUS, cells_under, distance_to_line
from rmfs_fleet.robots.robot import Robot

# In cells.
_KEPT_APART, _NOISE, _NEAR, _STILL_IN_ITS_CELL = 2 * RADIUS + 0.05, 0.01, 2.5, 0.65
_BELIEVED_FOR_S = 1.0
_CENTRING_TAKES_S = 30.0


class Admission:
    def __init__(self, scenario: Scenario, robots: Mapping[str, Robot]) -> None:
        self._warehouse = as_routed(scenario).warehouse
        self._battery, self._robots = scenario.battery, robots
        self._centring_s = _CENTRING_TAKES_S + pace_of(scenario).longest * scenario.tick_s
        # The objection to each robot that is heard where it cannot be taken in.
        self._refused: dict[str, str] = {}
        self._unplaced: dict[str, Robot] = {}
        # When each began to drive to the middle. It is infinite while it waits for its turn.
        self._centring: dict[str, float] = {}
        self._displaced: set[str] = set()
        self._believed_until_s: dict[str, float] = {}
        self._from_journal: set[str] = set()
        self._strays: set[Cell] = set()

    def expect(self, agv: str, is_from_journal: bool = False) -> None:
        """One that a journal had elsewhere starts afresh, without a pod, if it is found at home."""
        self.forget(agv)
        self._unplaced[agv] = self._robots[agv]
        if is_from_journal:
            self._from_journal.add(agv)

    def forget(self, agv: str) -> None:
        for each in (self._refused, self._unplaced, self._centring, self._believed_until_s):
            each.pop(agv, None)
        self._displaced.discard(agv)
        self._from_journal.discard(agv)

    def is_at_work(self, agv: str) -> bool:
        return agv not in self._unplaced and agv not in self._centring

    def committed(self, agv: str) -> int:
        """One that is not at work may have done any of its steps unseen."""
        robot = self._robots[agv]
        return robot.committed() if self.is_at_work(agv) else len(robot.logbook.steps)

    def is_obstructed(self, robot: Robot) -> bool:
        """Whether a robot that has no right to it stands in one of this one's cells.

        Not in the one that it has driven out of, or each would wait for the other.
        """
        if not self._strays:
            return False
        logbook, here = robot.logbook, self._warehouse.cell_at(self._position(robot))
        ahead = [step.cell for step in logbook.steps]
        return not self._strays.isdisjoint(ahead if ahead[:1] == [here] else _cells_of(robot))

    def blocked(self) -> Iterator[Cell]:
        """The cells under all robots that are not where the executor takes them to be."""
        for agv, robot in self._robots.items():
            is_off = robot.is_astray or agv in self._displaced or not self.is_at_work(agv)
            if is_off and robot.place:
                yield from cells_under(self._warehouse, robot.place.position)

    def act(self, now_s: float, is_paused: bool, may_centre: bool) -> None:
        for agv, robot in self._robots.items():
            if self.is_at_work(agv):
                self._watch(agv, robot, now_s, is_paused)
        self.place(now_s)
        for agv in list(self._centring):
            self._centre(agv, now_s, may_centre)

    def place(self, now_s: float) -> None:
        """Give each robot that is heard the cell in which it stands, if it may have that."""
        self._refused, wanted = {}, {}
        for agv, robot in list(self._unplaced.items()):
            if unknown := robot.why_unknown(now_s):
                robot.fault = f"it is absent: {unknown}"
            elif self._is_on_its_cells(agv, robot, now_s):
                self._admit(agv, now_s)
            elif robot.place:
                cell_found = self._warehouse.cell_at(robot.place.position)
                if objection := self._objection(robot, cell_found):
                    self._refuse(agv, objection)
                else:
                    wanted[agv] = cell_found
        # Robots may have changed places, so only those that stay hold on to their cells.
        while clashes := self._clashes(wanted):
            for agv, objection in clashes.items():
                del wanted[agv]
                self._refuse(agv, objection)
        for agv, cell_found in wanted.items():
            robot = self._robots[agv]
            robot.logbook.relocate(cell_found, robot.battery_j(self._battery))
            self._admit(agv, now_s)
        positions = (self._position(self._robots[agv]) for agv in self._refused)
        self._strays = set(map(self._warehouse.cell_at, positions))

    def refusals(self) -> list[str]:
        texts = []
        for agv, objection in self._refused.items():
            home, position = self._robots[agv].logbook.home, self._position(self._robots[agv])
            cell = self._warehouse.cell_at(position)
            where = f"is not at its home {list(home)}, but" if cell != home else "is"
            texts.append(
                f"{agv} {where} at x {position.real:.2f} m, y {position.imag:.2f} m, "
                f"in its nearest cell {list(cell)}, {objection}"
            )
        return texts

    def _watch(self, agv: str, robot: Robot, now_s: float, is_paused: bool) -> None:
        """A pose that jumps with nobody's hand in it may be wrong, so that robot stays stopped."""
        if is_paused or robot.may_be_moved_by_hand(now_s):
            self._believed_until_s[agv] = now_s + _BELIEVED_FOR_S
            self._displaced.discard(agv)
            if robot.is_astray or self._is_off_centre(robot):
                self._displaced.add(agv)
        elif agv in self._displaced or (
            now_s < self._believed_until_s.get(agv, now_s)
            and (robot.is_astray or self._is_off_centre(robot))
        ):
            robot.halt()
            if not robot.is_astray:
                robot.logbook.relocate(robot.logbook.state.cell)
            self.expect(agv)

    def _is_on_its_cells(self, agv: str, robot: Robot, now_s: float) -> bool:
        logbook = robot.logbook
        # One that comes late may find that its cells have gone to another.
        others = (other for other in self._robots.values() if other is not robot)
        held = {cell for other in others if other.logbook.is_on_floor for cell in _cells_of(other)}
        if (logbook.is_on_floor or held.isdisjoint(_cells_of(robot))) and robot.take_up(now_s):
            return True
        is_home = self._warehouse.cell_at(self._position(robot)) == logbook.home
        if is_home and agv in self._from_journal and not robot.is_home_by_definition:
            logbook.unload()
        return False

    def _objection(self, robot: Robot, cell: Cell) -> str:
        state, kind = robot.logbook.state, self._warehouse.kind(cell)
        if robot.is_home_by_definition and cell == robot.logbook.home != state.cell:
            return f"where it always starts: its odometry has lost its way to {list(state.cell)}"
        if kind == WALL:
            return "which is a wall" if self._warehouse.contains(cell) else "off the grid"
        if (
            kind == POD
            and state.load is not Load.EMPTY
            and cell not in robot.logbook.places_for_pod()
        ):
            return "which is another pod's, while it carries one"
        return ""

    def _clashes(self, wanted: Mapping[str, Cell]) -> dict[str, str]:
        holders: dict[Cell, list[str]] = {}
        for agv, robot in self._robots.items() if wanted else ():
            held = _cells_of(robot) if robot.logbook.is_on_floor else ()
            for cell in {wanted[agv]} if agv in wanted else held:
                holders.setdefault(cell, []).append(agv)
        elsewhere = self._unplaced.keys() - wanted.keys()
        return {
            agv: f"which is {'kept for' if other in elsewhere else 'shared with'} {other}"
            for agv, cell in wanted.items()
            for other in holders[cell]
            if other != agv
        }

    def _refuse(self, agv: str, objection: str) -> None:
        robot, self._refused[agv] = self._robots[agv], objection
        cell = list(self._warehouse.cell_at(self._position(robot)))
        robot.fault = f"it stands in {cell}, {objection}"

    def _admit(self, agv: str, now_s: float) -> None:
        robot = self._robots[agv]
        self.forget(agv)
        robot.fault, robot.is_astray = "", False
        robot.logbook.confirm(robot.battery_j(self._battery))
        if self._is_off_centre(robot) or not robot.take_up(now_s):
            robot.halt()
            self._centring[agv] = math.inf
            robot.fault = _centring(robot)

    def _centre(self, agv: str, now_s: float, may_move: bool) -> None:
        robot = self._robots[agv]
        offset = self._offset(robot)
        if robot.why_unknown(now_s) or max(abs(offset.real), abs(offset.imag)) > _STILL_IN_ITS_CELL:
            robot.halt()
            self.expect(agv)
            return
        in_the_way = next(self._in_the_way(robot), "")
        may_move = may_move and not in_the_way
        since_s = self._centring[agv] = min(now_s, self._centring[agv]) if may_move else math.inf
        robot.fault = _centring(robot)
        if in_the_way:
            robot.fault += f", once {in_the_way} is out of the way"
        elif now_s - since_s > self._centring_s:
            robot.fault = f"it does not get to the middle of {list(robot.logbook.state.cell)}"
        if robot.centre(now_s, may_move) and robot.take_up(now_s):
            del self._centring[agv]
            robot.fault = ""

    def _in_the_way(self, robot: Robot) -> Iterator[str]:
        warehouse, cell = self._warehouse, robot.logbook.state.cell
        start, end = self._position(robot), warehouse.position(cell)
        swept = cells_under(warehouse, start) | {cell}
        for name, other in self._robots.items():
            if other is robot or not other.place:
                continue
            position = self._position(other)
            apart = abs(position - start) / warehouse.cell_m
            nearest = distance_to_line(position, start, end) / warehouse.cell_m
            is_driving = self.is_at_work(name) and not other.fault and other.logbook.steps
            if (
                nearest < min(_KEPT_APART, apart - _NOISE)
                or (apart < _NEAR and self._centring.get(name, math.inf) < math.inf)
                or (is_driving and not swept.isdisjoint(_cells_of(other)))
            ):
                yield name

    def _is_off_centre(self, robot: Robot) -> bool:
        """One that has moves to make is rightly between cells."""
        return not _has_moves(robot) and abs(self._offset(robot)) > robot.centred_within

    def _offset(self, robot: Robot) -> complex:
        """In cells, from the middle of its own."""
        middle = self._warehouse.position(robot.logbook.state.cell)
        return (self._position(robot) - middle) / self._warehouse.cell_m

    def _position(self, robot: Robot) -> complex:
        if robot.place:
            return robot.place.position
        return self._warehouse.position(robot.logbook.state.cell)


def _cells_of(robot: Robot) -> Iterable[Cell]:
    return {robot.logbook.state.cell, *(step.cell for step in robot.logbook.steps)}


def _has_moves(robot: Robot) -> bool:
    return any(step.kind is StepKind.MOVE for step in robot.logbook.steps)


def _centring(robot: Robot) -> str:
    return f"it is being brought to the middle of {list(robot.logbook.state.cell)}"
