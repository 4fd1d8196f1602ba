"""The pickers' time: when a pick begins, when its pod may go, and how much has been done."""

import math
from collections import deque

from rmfs_fleet.allocator.picking.ledger import WITHDRAWN, Ledger
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.rates import share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.picking_record import ended_picks, times_s
from rmfs_fleet.storage.journal.tasks import SERVED

_SAME_S = 1e-7
_ABSENT_AFTER_S = 60.0
"""A pick that is so much later than its estimate keeps further pods from its station."""


class Desks:
    """Methods raise `JournalError`. The tallies are of this run, and a task counts as an item.

    So many `trips` have had a pick.
    """

    def __init__(self, scenario: Scenario, picking: Picking, ledger: Ledger) -> None:
        self._scenario, self._picking, self._ledger = scenario, picking, ledger
        self.load()

    def load(self) -> None:
        sql, stations = self._ledger.journal.sql, self._scenario.warehouse.stations
        self._free_s = dict.fromkeys(stations, 0.0)
        self._busy_s, self.items = dict.fromkeys(stations, 0.0), 0
        for pick, picked, ended_s in ended_picks(sql):
            self._tally(pick, picked, ended_s)
        trips = self._ledger.journal.trips_with_picks()
        self.trips = sum(count for count, _ in trips.values())
        self._last_trips = {pod: last for pod, (_, last) in trips.items()}
        query = "SELECT done_s, done_s - max(0, at_s) FROM orders WHERE state = ? ORDER BY done_s"
        done = sql.execute(query, [SERVED]).fetchall()
        self.orders_done, self.latency_s = len(done), sum(latency_s for _, latency_s in done)
        # An order is unfinished until its picker is done, which is after its pod has gone.
        self._finishing_s = deque((done_s for done_s, _ in done), maxlen=2 * len(stations))

    def work_s(self, quantity: int, is_task: bool) -> float:
        return self._scenario.timing.pick_s if is_task else quantity * self._picking.item_s

    def free_s(self, station: Cell) -> float:
        """When the picker is due to be done with all that has begun."""
        if pick := self._ledger.picks.get(station):
            begun_s = max(pick.began_s, self._free_s[station])
            return begun_s + self.work_s(pick.quantity, bool(pick.task))
        return self._free_s[station]

    def busy_share(self, station: Cell, now_s: float) -> float:
        """With `confirm`, it is the time for which a pick was open there."""
        busy_s, pick = self._busy_s[station], self._ledger.picks.get(station)
        if pick and self._picking.confirm:
            busy_s += max(0.0, now_s - pick.began_s)
        return share_of(now_s, busy_s)

    def absent(self, now_s: float) -> set[Cell]:
        return {cell for cell in self._ledger.picks if now_s > self.free_s(cell) + _ABSENT_AFTER_S}

    def is_ready(self, station: Cell, now_s: float) -> bool:
        """Whether a pick can begin there before the next tick. A person sets their own pace."""
        is_free = self._free_s[station] < now_s + self._scenario.tick_s - _SAME_S
        return station not in self._ledger.picks and (is_free or self._picking.confirm)

    def has_room(self, open_orders: int) -> bool:
        """For one more open order."""
        return open_orders < (self._picking.open_orders or math.inf)

    def begin(self, pick: OpenPick, earlier_orders: int | None) -> None:
        """No sooner than `pick.began_s`. So many earlier orders are open, if it opens one."""
        began_s = pick.began_s
        if not self._picking.confirm:
            began_s = max(began_s, self._free_s[pick.station])
        if self._picking.lookahead is not None and earlier_orders is not None:
            ends_s = sorted(self._finishing_s, reverse=True)
            began_s = max([began_s, *ends_s[self._picking.lookahead - earlier_orders - 1 :]])
        self._ledger.begin_pick(pick._replace(began_s=began_s))

    def end_if_due(self, pick: OpenPick, now_s: float) -> bool:
        """Without `confirm`, a pick ends when its pod is no longer needed."""
        due_s = self.free_s(pick.station) - self._after_pod_s(pick)
        if is_due := not self._picking.confirm and now_s >= due_s - _SAME_S:
            self.end(pick, pick.quantity, due_s)
        return is_due

    def end(self, pick: OpenPick, picked: int, at_s: float) -> None:
        free_s = self._free_after(pick, picked, at_s)
        if finished := self._ledger.end_pick(pick, picked, at_s, free_s):
            self.orders_done += 1
            self.latency_s += free_s - finished.order.at_s
            self._finishing_s.append(free_s)
        if picked > 0:
            self._tally(pick, picked, at_s)
            trip = self._ledger.pods[pick.pod].trips + 1
            self.trips += trip != self._last_trips.get(pick.pod)
            self._last_trips[pick.pod] = trip

    def withdraw(self, pick: OpenPick, now_s: float) -> None:
        self.end(pick, WITHDRAWN, now_s)

    def _after_pod_s(self, pick: OpenPick) -> float:
        return 0.0 if pick.task else self._picking.item_after_pod_s

    def _free_after(self, pick: OpenPick, picked: int, ended_s: float) -> float:
        last_s = times_s(self._scenario, (pick, max(1, picked), ended_s))[-1]
        return last_s + self.work_s(1, bool(pick.task))

    def _tally(self, pick: OpenPick, picked: int, ended_s: float) -> None:
        self.items += picked
        work_s = self.work_s(picked, bool(pick.task))
        self._busy_s[pick.station] += ended_s - pick.began_s if self._picking.confirm else work_s
        self._free_s[pick.station] = self._free_after(pick, picked, ended_s)
