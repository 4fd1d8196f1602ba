"""The node that answers each report of the fleet with the steps that it may take."""

import time
from typing import NamedTuple

from rmfs_fleet import msg
from rmfs_fleet.executor.executor import Executor
from rmfs_fleet.executor.handlers import EXECUTOR
from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.cycle import Mode
from rmfs_fleet.model.requests import AddAgv, RemoveAgv
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.ros.bringup.parameters import state_of
from rmfs_fleet.ros.bringup.setups import DRIVERS
from rmfs_fleet.ros.messages import agvs, basics, cycle, topics
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.waits import Waits
from rmfs_fleet.storage.journal.floor import FloorJournal

_PATIENCE_S = 1.0
_CHECK_EVERY_S = 0.25
_WARN_EVERY_S = 5.0


class _OpenCycle(NamedTuple):
    snapshot: int
    tick: int
    deadline: float


class FleetExecutor(FleetNode):
    """One cycle is open at a time. A live fleet drives on while it is not answered."""

    def __init__(self) -> None:
        super().__init__("fleet_executor")
        state = state_of(self.values)
        journal = FloorJournal(state, self.scenario) if state else None
        # Ids start from the time, so that an answer latched for an earlier executor fits none.
        self._last_answered = time.time_ns()
        self._executor = Executor(
            self.scenario,
            self.values["cells_ahead"],
            journal,
            self._last_answered + 1,
            wait_for_all=self.values["wait_for_all"],
        )
        for note in self._executor.notes:
            self.notify(note)
        self._cycle: _OpenCycle | None = None
        self._tick = 0
        self._has_begun = False
        self._settled: list[Resolution] = []
        self._snapshot = self.advertise(topics.SNAPSHOT)
        self._command = self.advertise(topics.COMMAND)
        self._routes = self.advertise(topics.ROUTES)
        self.listen(topics.REPORT, self._on_report)
        self.listen(topics.ROUTE_UPDATE, self._on_update)
        self.take_requests(EXECUTOR, self._executor, self._tell_a_waiting_driver)
        self._watch = self.every(_CHECK_EVERY_S, self._go_on_if_unanswered)
        waits = Waits(self)
        waits.watch("new routes", lambda: self._last_answered if self._cycle else None)
        waits.watch(
            "any sign of a driver or simulator",
            lambda: None if waits.hears_any(DRIVERS) else self._tick,
        )

    def _on_report(self, message: msg.FleetReport) -> None:
        try:
            report = agvs.decode_report(message)
        except ValueError as error:
            warning = f"Ignoring a malformed report: {error}"
            self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
            return
        if self._executor.take_report(report):
            self._tick = report.tick
            self._has_begun |= report.tick > 0
            if self._cycle is None:
                self._open_cycle()

    def _open_cycle(self) -> None:
        if snapshot := self._executor.snapshot():
            self._cycle = _OpenCycle(snapshot.id, snapshot.tick, time.monotonic() + _PATIENCE_S)
            self._watch.reset()
            self._snapshot.publish(cycle.encode_snapshot(snapshot))
            return
        self._cycle = None
        unknown = basics.clipped(", ".join(self._executor.unknown_agvs))
        warning = f"Nothing moves until these AGVs have reported: {unknown}"
        self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
        if self._executor.mode is Mode.LIVE:
            self._send(self._executor.command())

    def _on_update(self, message: msg.RouteUpdate) -> None:
        asked = self._cycle
        if asked is None or not self._last_answered < message.snapshot <= asked.snapshot:
            return
        self._last_answered, self._has_begun = message.snapshot, True
        update = cycle.decode_update(message)
        self._settled += update.resolutions
        command = self._executor.take_update(update)
        if command:
            self._send(command)
        if self._executor.plan == update.snapshot:
            self._routes.publish(message)
        if command is None or (update.snapshot == asked.snapshot and self._tick > asked.tick):
            self._open_cycle()
        elif update.snapshot == asked.snapshot:
            self._cycle = None
            self._watch.cancel()

    def _go_on_if_unanswered(self) -> None:
        is_late = self._cycle is not None and time.monotonic() > self._cycle.deadline
        if is_late and self._has_begun and self._executor.mode is Mode.LIVE:
            warning = "No answer from the allocator and the planner: keeping to the old routes."
            self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
            self._send(self._executor.command())
            self._open_cycle()

    def _send(self, command: FleetCommand) -> None:
        self._command.publish(agvs.encode_command(command, self._settled))
        self._settled.clear()

    def _tell_a_waiting_driver(self, request: object, done: Done) -> None:
        has_new_roster = isinstance(request, AddAgv | RemoveAgv) and done.is_new
        if has_new_roster and (command := self._executor.roll_call()):
            self._send(command)
