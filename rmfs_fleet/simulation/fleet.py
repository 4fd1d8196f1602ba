"""All simulated AGVs on one floor. Collisions are reported, never prevented."""

from collections.abc import Iterable
from typing import NamedTuple

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.execution.steps import AgvState, Steps
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Objectives, Run
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.model.warehouse import POD, Cell
from rmfs_fleet.simulation.agv import SimulatedAgv


class Pose(NamedTuple):
    """Where an AGV is in the map frame, and how fast it drives forward."""

    agv: str
    x: float
    y: float
    yaw: float
    speed_m_per_s: float


def require_simulable(scenario: Scenario) -> None:
    """Refuse what the simulator would otherwise leave out in silence."""
    if scenario.disturbances != Disturbances():
        raise InputError("disturbances are not simulated yet; remove that key to run without them")
    if scenario.battery:
        raise InputError("batteries are not simulated yet; remove `battery` to run without them")


class SimulatedFleet:
    def __init__(self, scenario: Scenario) -> None:
        require_simulable(scenario)
        self.tick = 0
        self._scenario = scenario
        self._agvs = {agv.id: SimulatedAgv(scenario, agv) for agv in scenario.agvs}

    def states(self) -> list[AgvState]:
        return [agv.state() for agv in self._agvs.values()]

    def advance(self, commands: Iterable[Steps]) -> None:
        """Hand out the commands and run one tick. Raises `RunError` on a collision."""
        for command in commands:
            if agv := self._agvs.get(command.agv):
                agv.receive(command)
        for agv in self._agvs.values():
            agv.advance(self.tick)
        self.tick += 1
        self._require_no_collision()

    def poses(self, fraction: float = 1.0) -> list[Pose]:
        """The poses at some fraction of the way through the last tick."""
        centre = self._scenario.warehouse.centre
        poses = []
        for agv in self._agvs.values():
            (x0, y0), (x1, y1) = centre(agv.previous_cell), centre(agv.cell)
            x, y = x0 + fraction * (x1 - x0), y0 + fraction * (y1 - y0)
            speed = 0.0 if agv.cell == agv.previous_cell else self._scenario.speed_m_per_s
            poses.append(Pose(agv.id, x, y, agv.yaw, speed))
        return poses

    def run(self) -> Run:
        """What has happened, by the AGVs' own accounts."""
        routes = tuple(agv.route() for agv in self._agvs.values())
        times_s = [(len(route.path) - 1) * self._scenario.tick_s for route in routes]
        return Run(Objectives.of(times_s, [agv.energy_j for agv in self._agvs.values()]), routes)

    def _require_no_collision(self) -> None:
        came_from = {agv.previous_cell: agv for agv in self._agvs.values()}
        holders: dict[Cell, SimulatedAgv] = {}
        for agv in self._agvs.values():
            if (other := holders.setdefault(agv.cell, agv)) is not agv:
                raise self._collision(f"{other.id} and {agv.id} are both in {list(agv.cell)}")
            other = came_from.get(agv.cell, agv)
            if other is not agv and other.cell == agv.previous_cell:
                cells = f"{list(agv.previous_cell)} and {list(agv.cell)}"
                raise self._collision(f"{agv.id} and {other.id} meet head-on between {cells}")
            if self._scenario.warehouse.kind(agv.cell) == POD and agv.pod not in (None, agv.cell):
                raise self._collision(f"{agv.id} carries a pod into the one at {list(agv.cell)}")

    def _collision(self, what: str) -> RunError:
        return RunError(f"collision at tick {self.tick}: {what}")
