"""Telling people that the fleet stands, though some of its work does not count as blocked."""

from collections.abc import Iterator
from dataclasses import replace

from rmfs_fleet.allocator.picking.status import overdue_picks
from rmfs_fleet.allocator.picking.store import Store
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.picking_status import OrderStatus, ReceiptStatus
from rmfs_fleet.model.status import Status, TaskStatus

_TOLD_AFTER_S = 30.0


class Standstill:
    """It goes by what AGVs and pickers do, so it also finds what no reason foresees."""

    def __init__(self, tasks: Tasks, store: Store | None) -> None:
        self._tasks, self._store = tasks, store
        self._steps_done, self._since_s = -1, 0.0

    def follow(self, snapshot: FleetSnapshot, now_s: float) -> None:
        before, self._steps_done = self._steps_done, sum(a.state.steps_done for a in snapshot.agvs)
        has_work = self._store.has_open_work if self._store else self._tasks.open
        if before != self._steps_done or snapshot.hold or not has_work or self._is_busy(snapshot):
            self._since_s = now_s

    def added_to(self, status: Status) -> Status:
        if status.notice or status.time_s - self._since_s < _TOLD_AFTER_S:
            return status
        work = dict(_named_work(status))
        if all(each.is_blocked for each in work.values()):
            return status
        causes = overdue_picks(self._store.stations) if self._store else []
        causes += [f"AGV {a.agv} needs help: {a.reason}" for a in status.agvs if a.needs_help]
        causes += [f"{name} is blocked: {w.reason}" for name, w in work.items() if w.is_blocked]
        causes += [f"{name} waits: {w.reason}" for name, w in work.items() if w.reason]
        return replace(
            status, notice=", and ".join(["the fleet stands with work open", *causes[:1]])
        )

    def _is_busy(self, snapshot: FleetSnapshot) -> bool:
        """With a step or a pick that takes long."""
        if any(agv.granted and not agv.down for agv in snapshot.agvs):
            return True
        if not (store := self._store):
            return False
        stations = store.stations
        if stations.picks.keys() - stations.absent():
            return True
        return not all(map(stations.is_ready, stations.for_picks - stations.picks.keys()))


def _named_work(status: Status) -> Iterator[tuple[str, TaskStatus | OrderStatus | ReceiptStatus]]:
    yield from ((f"task {each.task}", each) for each in status.tasks)
    if picking := status.picking:
        yield from ((f"order {each.order}", each) for each in picking.orders)
        yield from ((f"receipt {each.receipt}", each) for each in picking.receipts)
