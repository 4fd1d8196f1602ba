"""The gateway to a fleet in this process."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.executor.handlers import EXECUTOR
from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.gateway import Frame
from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.requests import Answer, Request
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.simulation.in_process import Managers, Simulator
from rmfs_fleet.simulation.mailbox import Mailbox
from rmfs_fleet.simulation.pacer import Pacer
from rmfs_fleet.storage.journal.picking import moved_among

_Result = TypeVar("_Result")
_STATUS_KEEPS_S, _FRAME_KEEPS_S = 0.25, 0.05


class _Latest(Generic[_Result]):
    """Made by the fleet's thread when it is asked for, once for all who ask at about that time."""

    def __init__(self, mailbox: Mailbox, make: Callable[[], _Result], keeps_s: float) -> None:
        self._mailbox, self._make, self._keeps_s = mailbox, make, keeps_s
        self._value, self._good_until = make(), -math.inf

    def get(self) -> _Result:
        if time.monotonic() > self._good_until:
            self._mailbox.ask(self._renew)
        return self._value

    def expire(self) -> None:
        self._good_until = -math.inf

    def _renew(self) -> None:
        if time.monotonic() > self._good_until:
            self._value = self._make()
            self._good_until = time.monotonic() + self._keeps_s


class LocalGateway:
    """A `Gateway` whose requests are carried out while the `pacer` waits."""

    def __init__(
        self, scenario: Scenario, fleet: Simulator, managers: Managers, pacer: Pacer
    ) -> None:
        self.scenario, self._fleet, self._managers, self._pacer = scenario, fleet, managers, pacer
        self._allocator, self._executor = managers.allocator, managers.executor
        self._allocator.on_pod_moved = fleet.pods.move_by_hand
        self._ask, self._view = pacer.mailbox.ask, FleetView(scenario)
        self._status = _Latest(pacer.mailbox, self._allocator.status, _STATUS_KEEPS_S)
        self._frame = _Latest(pacer.mailbox, self._draw, _FRAME_KEEPS_S)

    def status(self) -> Status:
        return self._status.get()

    def frame(self) -> Frame:
        return self._frame.get()

    def route(self, agv: str) -> tuple[Cell, ...]:
        return self._ask(partial(self._route, agv))

    def open_picks(self) -> tuple[OpenPick, ...]:
        return tuple(self._ask(self._allocator.open_picks)) if self.scenario.picking else ()

    def desks(self) -> tuple[Desk, ...]:
        return self._ask(self._allocator.desks) if self.scenario.picking else ()

    def newest_event(self) -> int:
        return self._allocator.newest_event

    def ask(self, request: Request[Answer]) -> Answer:
        if type(request) in EXECUTOR.by_kind:
            answer = self._ask(lambda: EXECUTOR.carry_out(self._executor, request))
        else:
            answer = self._ask(lambda: ALLOCATOR.carry_out(self._allocator, request))
        if isinstance(answer, Done):
            self._status.expire()
            self._frame.expire()
        return answer

    def _look(self) -> FleetView:
        if snapshot := self._managers.snapshot:
            self._view.snapshot = snapshot
        return self._view

    def _draw(self) -> Frame:
        view = self._look()
        view.poses = {pose.agv: pose for pose in self._fleet.poses(self._pacer.fraction)}
        if store := self._allocator.store:
            view.moved = moved_among(store.pods)
        return view.frame()._replace(is_paused=self._executor.site.is_paused)

    def _route(self, agv: str) -> tuple[Cell, ...]:
        view = self._look()
        view.routes = {route.agv: route for route in self._managers.routes}
        return view.route_of(agv)
