"""What an onlooker knows of the fleet, for RViz's scene and the live page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.gateway import Frame, Marker
from rmfs_fleet.model.picking_status import PickingStatus
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.steps import AgvState, Step, StepKind, Steps, pod_named
from rmfs_fleet.model.trips import TripName, trips_among
from rmfs_fleet.model.warehouse import Cell

_LONGEST_NAME = 24


class FleetView:
    """Set its attributes as news comes in. It keeps `moved` and `labels` itself, by pod."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.warehouse = scenario, scenario.warehouse
        at_home = (AgvSnapshot(AgvState(agv.id, 0, agv.home)) for agv in scenario.agvs)
        self._snapshot = FleetSnapshot(0, 0, tuple(at_home))
        self._status: Status | None = None
        self.moved: Mapping[Cell, Cell] = {}
        self.labels: Mapping[Cell, str] = dict(scenario.labels)
        # A status comes once a second. These pods were set down since: when, and where.
        self._set_down: dict[Cell, tuple[float, Cell]] = {}
        self.poses: Mapping[str, Pose] = {}
        self.routes: Mapping[str, Steps] = {}
        self.commands: Mapping[str, Steps] = {}

    @property
    def snapshot(self) -> FleetSnapshot:
        return self._snapshot

    @snapshot.setter
    def snapshot(self, snapshot: FleetSnapshot) -> None:
        before, self._snapshot = self._snapshot, snapshot
        if self.scenario.picking:
            ended = self._trips(_served_in(snapshot) - _served_in(before))
            for trip in sorted(ended, key=lambda each: each.number):
                if trip.place:
                    self._set_down[trip.pod] = self._now_s(), trip.place
            self._place_pods()

    @property
    def status(self) -> Status | None:
        return self._status

    @status.setter
    def status(self, status: Status) -> None:
        self._status, now_s = status, self._now_s()
        if status.picking:
            news = self._set_down.items()
            self._set_down = {pod: at for pod, at in news if status.time_s < at[0] <= now_s}
            self._place_pods()
            picks = (station.pick for station in status.picking.stations if station.pick)
            self.labels = {**self.labels, **{pick.pod: pick.label for pick in picks}}

    @property
    def picking(self) -> PickingStatus | None:
        return self._status.picking if self._status else None

    def standing_pods(self) -> dict[Cell, Cell]:
        """The cell of each pod that is not carried. A pod is named by the cell where it began."""
        places = {pod: pod for pod in self.warehouse.pods} | self._away()
        for agv in self.snapshot.agvs:
            if pod := self.pod_on(agv):
                places.pop(pod, None)
        return places

    def pod_on(self, agv: AgvSnapshot) -> Cell | None:
        return agv.state.pod and pod_named(self.scenario, agv.state.task, agv.state.pod)

    def pod_at(self, position: complex) -> Cell | None:
        """The pod, carried or standing, that is seen at a place in the map frame."""
        for agv in self.snapshot.agvs:
            away = (position - self.position_of(agv)) / self.warehouse.cell_m
            if agv.state.pod and max(abs(away.real), abs(away.imag)) <= 1 / 2:
                return self.pod_on(agv)
        pods = {cell: pod for pod, cell in self.standing_pods().items()}
        return pods.get(self.warehouse.cell_at(position))

    def wanted_pods(self) -> dict[Cell, bool]:
        """Those of open tasks, and those being fetched. Whether each is wanted urgently."""
        # The status comes once a second, so it may list tasks that have been served since.
        served = _served_in(self.snapshot)
        tasks = [t for t in self.status.tasks if t.task not in served] if self.status else []
        ahead = (step.task for agv in self.snapshot.agvs for step in self.steps_ahead(agv))
        pods = [*(trip.pod for trip in self._trips(ahead)), *(task.pod for task in tasks)]
        return dict.fromkeys(pods, False) | {t.pod: True for t in tasks if t.is_urgent}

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

    def route_of(self, agv: str) -> tuple[Cell, ...]:
        """The cells that it has yet to enter."""
        found = (each for each in self.snapshot.agvs if each.id == agv)
        steps = (step for each in found for step in self.steps_ahead(each))
        return tuple(step.cell for step in steps if step.kind is StepKind.MOVE)

    def frame(self) -> Frame:
        first, cell_m, markers = self.warehouse.position((0, 0)), self.warehouse.cell_m, []
        for agv in self.snapshot.agvs:
            at, pose = (self.position_of(agv) - first) / cell_m, self.poses.get(agv.id)
            yaw = pose.yaw if pose else 0.0
            markers.append(Marker(agv.id, at.real, 0.0 - at.imag, yaw, self.pod_on(agv)))
        moved = tuple((pod, cell) for pod, cell in self._away().items() if pod != cell)
        return Frame(self._now_s(), tuple(markers), moved, self.snapshot.is_paused)

    def _away(self) -> dict[Cell, Cell]:
        return {**self.moved, **dict(self.snapshot.strays)}

    def _now_s(self) -> float:
        return self._snapshot.tick * self.scenario.tick_s

    def _trips(self, tasks: Iterable[str]) -> list[TripName]:
        return list(trips_among(set(tasks))) if self.scenario.picking else []

    def _place_pods(self) -> None:
        listed = dict(self.picking.moved) if self.picking else {}
        self.moved = listed | {pod: place for pod, (_, place) in self._set_down.items()}


def _served_in(snapshot: FleetSnapshot) -> set[str]:
    return {task for agv in snapshot.agvs for task in agv.state.served}


def short_name(name: str) -> str:
    """The end of a long id is kept, since ids mostly differ there."""
    return name if len(name) <= _LONGEST_NAME else f"..{name[2 - _LONGEST_NAME :]}"
