"""All simulated AGVs on one floor. Collisions are reported, never prevented."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.plan import Objectives, Run
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Agv, Disturbances, Scenario
from rmfs_fleet.model.steps import FleetCommand, FleetReport, Steps
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.simulation.grid.agv import SimulatedAgv
from rmfs_fleet.simulation.grid.disturbances import Mishaps
from rmfs_fleet.simulation.standing_pods import StandingPods


class SimulatedFleet:
    """`agvs` are those on the floor. One that is added appears at its home, once that is free."""

    def __init__(
        self, scenario: Scenario, seed: int = 0, moved_pods: Mapping[Cell, Cell] | None = None
    ) -> None:
        self.pods = StandingPods(scenario, moved_pods)
        self.tick = 0
        self.mishaps = Mishaps(scenario, seed)
        self.mishaps.advance_to(0)
        self.agvs = {
            agv.id: SimulatedAgv(scenario, agv, self.mishaps, self.pods) for agv in scenario.agvs
        }
        self._everyone, self._scenario = dict(self.agvs), scenario
        self._roster: dict[str, Member] = {}
        self.has_moved, self._resting_poses = False, list[Pose]()
        self._in_lock_step = scenario.disturbances == Disturbances()

    def report(self) -> FleetReport:
        states = tuple([agv.state() for agv in self.agvs.values()])
        return FleetReport(self.tick, states, self.mishaps.blocked, self._in_lock_step)

    def receive(self, commands: Iterable[Steps]) -> None:
        for command in commands:
            if agv := self._everyone.get(command.agv):
                agv.receive(command, self.tick)

    def take_roster(self, roster: Iterable[Member]) -> None:
        for member in roster:
            name, before = member.agv, self._roster.get(member.agv)
            if before and member.removals < before.removals:
                continue
            self._roster[name] = member
            if name not in self._everyone and not member.is_off_floor:
                agv = SimulatedAgv(self._scenario, Agv(name, member.home), self.mishaps, self.pods)
                self._everyone[name] = agv
                agv.leave(0)
            elif name in self.agvs and member.removals > (before.removals if before else 0):
                self.agvs.pop(name).leave(self.tick)
                self.pods.put_back(name, member.served)
                self._resting_poses = []

    def obey(self, command: FleetCommand) -> None:
        self.take_roster(command.roster)
        self.receive(command.commands)

    def advance(self) -> None:
        """Run one tick. Raises `RunError` on a collision."""
        for agv in self.agvs.values():
            agv.advance(self.tick)
        moved = [agv for agv in self.agvs.values() if agv.cell != agv.previous_cell]
        self.has_moved = bool(moved)
        if self.has_moved:
            self._resting_poses = []
        self.tick += 1
        self.mishaps.advance_to(self.tick)
        self._require_no_collision(moved)
        self._set_down_added()

    def rest(self, ticks: int) -> None:
        """Pass ticks in which no mishap begins or ends, and all AGVs have `even_ticks` left."""
        for agv in self.agvs.values():
            agv.rest(self.tick, ticks)
        self.tick += ticks

    def is_over(self, command: FleetCommand) -> bool:
        """Whether all is done, or nothing more can be."""
        return command.is_finished or (command.is_stalled and not self.mishaps.may_clear)

    def poses(self, fraction: float = 1.0) -> list[Pose]:
        """The poses part of the way through the last tick. While all stand, the same list."""
        if self._resting_poses and not self.has_moved:
            return self._resting_poses
        centre = self._scenario.warehouse.centre
        poses = []
        for agv in self.agvs.values():
            (x0, y0), (x1, y1) = centre(agv.previous_cell), centre(agv.cell)
            x, y = x0 + fraction * (x1 - x0), y0 + fraction * (y1 - y0)
            speed = 0.0 if agv.cell == agv.previous_cell else self._scenario.speed_m_per_s
            poses.append(Pose(agv.id, x, y, agv.yaw, speed))
        self._resting_poses = [] if self.has_moved else poses
        return poses

    def run(self) -> Run:
        """What has happened, by the AGVs' own accounts."""
        listed = set(self._scenario.agvs)
        homes = {m.agv: m.home for m in self._roster.values() if Agv(m.agv, m.home) not in listed}
        agvs = self._everyone.values()
        routes = tuple(replace(agv.route(), home=homes.get(agv.id)) for agv in agvs)
        times_s = [(len(route.path) - 1) * self._scenario.tick_s for route in routes]
        return Run(Objectives.of(times_s, [agv.energy_j for agv in agvs]), routes)

    def _set_down_added(self) -> None:
        for name, member in self._roster.items():
            if name in self.agvs or member.is_off_floor:
                continue
            # One that has just moved on may not be wholly out yet.
            held = (agv.cells_ahead() | {agv.previous_cell} for agv in self.agvs.values())
            if not any(member.home in cells for cells in held):
                self.agvs[name], self._resting_poses = self._everyone[name], []
                self.agvs[name].join(member.home, self.tick)

    def _require_no_collision(self, moved: list[SimulatedAgv]) -> None:
        came_from = {agv.previous_cell: agv for agv in moved}
        holders: dict[Cell, SimulatedAgv] = {}
        for agv in self.agvs.values():
            if (other := holders.setdefault(agv.cell, agv)) is not agv:
                raise self._collision(f"{other.id} and {agv.id} are both in {list(agv.cell)}")
            other = came_from.get(agv.cell, agv)
            if other is not agv and other.cell == agv.previous_cell:
                cells = f"{list(agv.previous_cell)} and {list(agv.cell)}"
                raise self._collision(f"{agv.id} and {other.id} meet head-on between {cells}")
            if agv.pod and self.pods.runs_into_one(agv.id, agv.cell):
                raise self._collision(f"{agv.id} carries a pod into the one at {list(agv.cell)}")

    def _collision(self, what: str) -> RunError:
        return RunError(f"collision at tick {self.tick}: {what}")
