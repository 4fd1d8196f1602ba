"""What the visualizer knows of the fleet, and what the layers ask of it."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.steps import AgvState, Step, Steps
from rmfs_fleet.model.warehouse import Cell

_LONGEST_NAME = 24


class FleetView:
    """Set its attributes as news comes in."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.warehouse = scenario, scenario.warehouse
        at_home = (AgvSnapshot(AgvState(agv.id, 0, agv.home)) for agv in scenario.agvs)
        self.snapshot = FleetSnapshot(0, 0, tuple(at_home))
        self.status: Status | None = None
        self.poses: Mapping[str, Pose] = {}
        self.routes: Mapping[str, Steps] = {}
        self.commands: Mapping[str, Steps] = {}

    def standing_pods(self) -> dict[Cell, Cell]:
        """The cell of each pod that is not carried. A pod is named by its own cell."""
        places = {pod: pod for pod in self.warehouse.pods}
        places |= {stray.pod: stray.cell for stray in self.snapshot.strays}
        for agv in self.snapshot.agvs:
            if agv.state.pod:
                places.pop(agv.state.pod, None)
        return places

    def pod_at(self, position: complex) -> Cell | None:
        """The pod, carried or standing, that is seen at a place in the map frame."""
        for agv in self.snapshot.agvs:
            away = (position - self.position_of(agv)) / self.warehouse.cell_m
            if agv.state.pod and max(abs(away.real), abs(away.imag)) <= 1 / 2:
                return agv.state.pod
        pods = {cell: pod for pod, cell in self.standing_pods().items()}
        return pods.get(self.warehouse.cell_at(position))

    def wanted_pods(self) -> dict[Cell, bool]:
        """Whether each is wanted urgently."""
        # The status comes once a second, so it may list tasks that have been served since.
        served = {task for agv in self.snapshot.agvs for task in agv.state.served}
        tasks = [t for t in self.status.tasks if t.task not in served] if self.status else []
        return {t.pod: False for t in tasks} | {t.pod: True for t in tasks if t.is_urgent}

    def position_of(self, agv: AgvSnapshot) -> complex:
        pose = self.poses.get(agv.id)
        return complex(pose.x, pose.y) if pose else self.warehouse.position(agv.state.cell)

    def granted_to(self, agv: AgvSnapshot) -> Sequence[Step]:
        """A snapshot lacks the grants that answer it, which in lock step are all of them."""
        command = self.commands.get(agv.id)
        if command and command.first_step <= agv.state.steps_done:
            return command.steps[agv.state.steps_done - command.first_step :] or agv.granted
        return agv.granted

    def steps_ahead(self, agv: AgvSnapshot) -> Iterator[Step]:
        granted = self.granted_to(agv)
        yield from granted
        if route := self.routes.get(agv.id):
            done = agv.state.steps_done + len(granted) - route.first_step
            yield from islice(route.steps, max(0, done), None)


def short_name(agv: str) -> str:
    """The end of a long id is kept, since ids mostly differ there."""
    return agv if len(agv) <= _LONGEST_NAME else f"..{agv[2 - _LONGEST_NAME :]}"
