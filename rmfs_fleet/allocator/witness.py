"""The events that only the snapshots tell of: arrivals, breakdowns and settled conflicts."""

from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import STOPPING, AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.scenario import RETURNING, Scenario
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.events import EventLog

_ARRIVED, _DOWN, _EXECUTOR = "arrived", "down", "executor"


class Witness:
    """It only takes notes, which the book then writes."""

    def __init__(self, scenario: Scenario, log: EventLog, book: Tasks) -> None:
        self._scenario, self._log, self._book = scenario, log, book
        self._stations = frozenset(scenario.warehouse.stations)
        self._told = {subject: log.marks(subject) for subject in (_ARRIVED, _DOWN, _EXECUTOR)}
        self._last_station: dict[str, Cell] = {}

    def see_run_begin(self, snapshot: FleetSnapshot) -> None:
        """An allocator that restarts before the first tick sees the same beginning again."""
        if self._told[_EXECUTOR].get("began") != str(snapshot.executor):
            self._mark(_EXECUTOR, "began", str(snapshot.executor))
            self._log.note("run_started")
            for task in list(self._told[_ARRIVED]):
                self._mark(_ARRIVED, task, "")

    def see(self, snapshot: FleetSnapshot) -> None:
        """Before the book closes the tasks that the snapshot has as served."""
        down = self._told[_DOWN]
        for agv in snapshot.agvs:
            if agv.down or agv.state.agv in down:
                self._see_health(agv)
        if not self._scenario.picking:
            self._see_arrivals(snapshot)
        if snapshot.settled:
            self._see_conflicts(snapshot)

    def _see_health(self, agv: AgvSnapshot) -> None:
        was_down = agv.id in self._told[_DOWN]
        if was_down and not agv.down:
            self._mark(_DOWN, agv.id, "")
            self._log.note("agv_back", agv=agv.id, cell=agv.state.cell)
        elif not was_down and agv.down != STOPPING:
            self._mark(_DOWN, agv.id, agv.down)
            self._log.note("agv_down", agv=agv.id, cell=agv.state.cell, reason=agv.down)

    def _see_arrivals(self, snapshot: FleetSnapshot) -> None:
        is_open, arrived = self._book.open.keys(), self._told[_ARRIVED]
        for agv in snapshot.agvs:
            state = agv.state
            if state.served and not is_open.isdisjoint(state.served):
                self._see_served(state.agv, state.served)
            if not (state.load and state.task in is_open):
                continue
            if state.load is RETURNING:
                if state.task not in self._book.picked_s or state.task not in arrived:
                    self._book.picked_s.setdefault(state.task, self._log.now_s)
                    self._arrive(state.task, state.agv)
            elif state.cell in self._stations:
                # It may only be driving through.
                self._last_station[state.task] = state.cell
                if agv.granted and agv.granted[0].kind is StepKind.PICK:
                    self._arrive(state.task, state.agv)
        for member in snapshot.roster:
            self._see_served(member.agv, member.served)
        gone = {member.agv for member in snapshot.roster if member.is_off_floor}
        served = {task for member in snapshot.roster for task in member.served}
        for task, agv_id in list(arrived.items()):
            if task not in is_open or (agv_id in gone and task not in served):
                self._mark(_ARRIVED, task, "")

    def _see_served(self, agv: str, tasks: tuple[str, ...]) -> None:
        """A whole visit may have passed while the allocator was down."""
        for task in tasks:
            if task in self._book.open:
                self._arrive(task, agv)

    def _arrive(self, name: str, agv: str) -> None:
        seen_in = self._last_station.pop(name, None)
        if name not in self._told[_ARRIVED]:
            task = self._book.open[name].work
            self._mark(_ARRIVED, name, agv)
            station = task.station or seen_in
            self._log.note("pod_arrived", task=name, pod=task.pod, station=station, agv=agv)

    def _see_conflicts(self, snapshot: FleetSnapshot) -> None:
        executor, _, told = self._told[_EXECUTOR].get("settled", "").partition(" ")
        new = snapshot.conflicts - (int(told) if executor == str(snapshot.executor) else 0)
        if new > 0:
            self._mark(_EXECUTOR, "settled", f"{snapshot.executor} {snapshot.conflicts}")
            for each in snapshot.settled[-new:]:
                self._log.note(
                    "conflict_settled",
                    kind=each.kind.name.lower(),
                    cell=[int(number) for number in each.cell],
                    meeting_s=float(each.tick * self._scenario.tick_s),
                    agvs=each.order,
                    saved_j=float(each.saved_j),
                )

    def _mark(self, subject: str, name: str, value: str) -> None:
        self._log.mark(subject, name, value)
        if value:
            self._told[subject][name] = value
        else:
            del self._told[subject][name]
