"""The node that answers each report of the fleet with the steps that it may take."""

import time
from typing import NamedTuple

from rmfs_fleet import msg, srv
from rmfs_fleet.execution.controller import Controller
from rmfs_fleet.execution.steps import FleetCommand
from rmfs_fleet.journal.floor import FloorJournal
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.nodes import services, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.messages import agvs, basics, rounds
from rmfs_fleet.nodes.parameters import state_of
from rmfs_fleet.reporting.figures import counted

_PATIENCE_S = 1.0
_CHECK_EVERY_S = 0.25
_WARN_EVERY_S = 5.0


class _OpenRound(NamedTuple):
    view: int
    tick: int
    deadline: float


class FleetExecutor(FleetNode):
    """One round is open at a time. A live fleet drives on while it is not answered."""

    def __init__(self) -> None:
        super().__init__("fleet_executor")
        state = state_of(self.values)
        journal = FloorJournal(state, self.scenario) if state else None
        # Ids start from the time, so that an answer latched for an earlier executor fits none.
        self._last_answered = time.time_ns()
        self._controller = Controller(
            self.scenario, self.values["cells_ahead"], journal, self._last_answered + 1
        )
        self._round: _OpenRound | None = None
        self._tick = 0
        self._has_begun = False
        self._settled: list[Resolution] = []
        self._view = self.advertise(topics.VIEW)
        self._command = self.advertise(topics.COMMAND)
        self._routes = self.advertise(topics.ROUTES)
        self.listen(topics.REPORT, self._on_report)
        self.listen(topics.REVISION, self._on_revision)
        self.take_requests(services.SET_CELLS_CLOSED, self._set_cells_closed)
        self.take_requests(services.SET_PAUSED, self._set_paused)
        self.take_requests(services.SET_IN_SERVICE, self._set_in_service)
        self._watch = self.every(_CHECK_EVERY_S, self._go_on_if_unanswered)

    def _on_report(self, message: msg.FleetReport) -> None:
        try:
            report = agvs.decode_report(message)
        except ValueError as error:
            warning = f"Ignoring a malformed report: {error}"
            self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
            return
        if self._controller.take_report(report):
            self._tick = report.tick
            self._has_begun |= report.tick > 0
            if self._round is None:
                self._open_round()

    def _open_round(self) -> None:
        if view := self._controller.view():
            self._round = _OpenRound(view.id, view.tick, time.monotonic() + _PATIENCE_S)
            self._watch.reset()
            self._view.publish(rounds.encode_view(view))
            return
        self._round = None
        unknown = basics.clipped(", ".join(self._controller.unknown_agvs))
        warning = f"Nothing moves until these AGVs have reported: {unknown}"
        self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
        if self._controller.is_live:
            self._send(self._controller.command())

    def _on_revision(self, message: msg.Revision) -> None:
        asked = self._round
        if asked is None or not self._last_answered < message.view <= asked.view:
            return
        self._last_answered, self._has_begun = message.view, True
        revision = rounds.decode_revision(message)
        self._settled += revision.resolutions
        command = self._controller.take_revision(revision)
        if command:
            self._send(command)
        if self._controller.plan == revision.view:
            self._routes.publish(message)
        if command is None or (revision.view == asked.view and self._tick > asked.tick):
            self._open_round()
        elif revision.view == asked.view:
            self._round = None
            self._watch.cancel()

    def _go_on_if_unanswered(self) -> None:
        is_late = self._round is not None and time.monotonic() > self._round.deadline
        if is_late and self._has_begun and self._controller.is_live:
            warning = "No answer from the allocator and the planner: keeping to the old routes."
            self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY_S)
            self._send(self._controller.command())
            self._open_round()

    def _send(self, command: FleetCommand) -> None:
        self._command.publish(agvs.encode_command(command, self._settled))
        self._settled.clear()

    def _set_cells_closed(self, request: srv.SetCellsClosed.Request) -> str:
        most = self.scenario.warehouse.width * self.scenario.warehouse.height
        if not 0 < len(request.cells) <= most:
            raise InputError(f"name 1 to {most:,} cells, not {len(request.cells):,}")
        cells = basics.decode_cells(request.cells)
        self._controller.set_closed(cells, request.closed)
        return f"{counted(len(cells), 'cell')} {'closed' if request.closed else 'reopened'}"

    def _set_paused(self, request: srv.SetPaused.Request) -> str:
        self._controller.set_paused(request.paused)
        return f"the fleet is {'paused' if request.paused else 'running'}"

    def _set_in_service(self, request: srv.SetInService.Request) -> str:
        self._controller.set_in_service(request.agv, request.in_service)
        return f"{request.agv} is {'in' if request.in_service else 'out of'} service"
