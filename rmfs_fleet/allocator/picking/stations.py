"""The stations: which are closed, the pick that is open at each, and the pickers' time."""

from collections.abc import Iterable
from dataclasses import replace

from rmfs_fleet.allocator.picking.orders import Orders
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.allocator.picking.trips import Claim
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import Picking, Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.rates import share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.work import CANCELLED, OPEN
from rmfs_fleet.storage.journal.picking import WITHDRAWN, PickingJournal
from rmfs_fleet.storage.journal.picking_record import ended_picks, times_s

NO_CONFIRMING = "picks end by themselves, since the scenario does not set `confirm`"
_SAME_S = 1e-7
_ABSENT_AFTER_S = 60.0
"""A pick that is so much later than its estimate keeps further pods from its station."""


class Stations:
    """A pick's end changes its stock and its order or task, in one transaction of the journal.

    This run has picked so many `items`, on so many `trips`. A task counts as an item.
    """

    def __init__(
        self,
        scenario: Scenario,
        journal: PickingJournal,
        pods: Pods,
        stock: Inventory,
        orders: Orders,
        tasks: Tasks,
    ) -> None:
        self._scenario, self._picking = scenario, scenario.picking or Picking()
        self._journal, self._pods, self._stock = journal, pods, stock
        self._orders, self._tasks, self.version = orders, tasks, 0
        self.load()

    def load(self) -> None:
        journal, cells = self._journal, self._scenario.warehouse.stations
        self.picks = {pick.station: pick for pick in journal.open_picks()}
        self.closed = journal.closed_stations()
        self._free_s, self._busy_s = dict.fromkeys(cells, 0.0), dict.fromkeys(cells, 0.0)
        self.items = self.trips = 0
        self._last_trips: dict[Cell, int] = {}
        for pick, picked, ended_s, trip in ended_picks(journal.database):
            self._tally(pick, picked, ended_s, trip)

    def open_picks(self) -> list[OpenPick]:
        return list(map(self._as_shown, self.picks.values()))

    def pick_at(self, station: Cell) -> OpenPick | None:
        self._require(station)
        return self._as_shown(self.picks[station]) if station in self.picks else None

    def set_closed(self, stations: Iterable[Cell], is_closed: bool) -> None:
        """All of them, or none."""
        stations = set(stations)
        for station in sorted(stations):
            self._require(station)
        closed = self.closed | stations if is_closed else self.closed - stations
        self._journal.write_closed_stations(closed)
        self.closed, self.version = closed, self.version + 1

    def confirm(self, number: int, picked: int | None = None) -> bool:
        """False if it was confirmed so before. If it was short, the pod has no more."""
        self._require_confirming()
        if not (found := self._journal.find_pick(number)):
            raise NotFoundError(f"there is no pick {number}", "number")
        pick, before = found
        picked = pick.quantity if picked is None else picked
        if not bool(pick.task) <= picked <= pick.quantity:
            what = "is a task, and cannot be short" if pick.task else f"is for {pick.quantity}"
            raise FieldError(f"pick {number} {what}, so {picked} cannot have been picked", "picked")
        if before == WITHDRAWN:
            cause = f"pick {number} was withdrawn: its pod left, or a new run began"
            raise ConflictError(cause, "number")
        if before not in (None, picked):
            cause = f"pick {number} was confirmed before, with {before} picked"
            raise ConflictError(cause, "picked")
        if before is None:
            self._end(pick, picked, max(self._journal.now_s, pick.began_s))
        return before is None

    def number_at(self, station: Cell, expected: int = 0) -> int:
        """That of the pick that is open there, which must be the `expected` one if there is any."""
        if not (pick := self.pick_at(station)):
            raise ConflictError(f"no pick is open in {list(station)}", "station")
        if expected not in (0, pick.number):
            cause = f"pick {pick.number} is open in {list(station)}, not {expected}"
            raise ConflictError(cause, "number")
        return pick.number

    def pick_of(self, task: str) -> OpenPick | None:
        return next((pick for pick in self.picks.values() if pick.task == task), None)

    def confirm_task(self, task: str) -> bool:
        """False if it was served before."""
        state = self._tasks.entry(task).state
        self._require_confirming()
        if state == CANCELLED:
            raise ConflictError(f"task {task} is already cancelled", "id")
        if pick := self.pick_of(task):
            return self.confirm(pick.number)
        if state == OPEN:
            cause = f"the pod of task {task} is not at a station, or another pick comes first"
            raise ConflictError(cause, "id")
        return False

    def work_s(self, claims: Iterable[Claim | OpenPick]) -> float:
        task_s, item_s = self._scenario.timing.pick_s, self._picking.item_s
        return sum(task_s if claim.task else claim.quantity * item_s for claim in claims)

    def free_s(self, station: Cell) -> float:
        """When the picker is due to be done with all that has begun."""
        if pick := self.picks.get(station):
            begun_s = max(pick.began_s, self._free_s[station])
            return begun_s + self.work_s([pick])
        return self._free_s[station]

    def busy_share(self, station: Cell) -> float:
        """With `confirm`, it is the time for which a pick was open there."""
        busy_s, pick, now_s = self._busy_s[station], self.picks.get(station), self._journal.now_s
        if pick and self._picking.confirm:
            busy_s += max(0.0, now_s - pick.began_s)
        return share_of(now_s, busy_s)

    def absent(self) -> set[Cell]:
        now_s = self._journal.now_s
        return {cell for cell in self.picks if now_s > self.free_s(cell) + _ABSENT_AFTER_S}

    def is_ready(self, station: Cell) -> bool:
        """Whether a pick can begin there before the next tick. A person sets their own pace."""
        is_free = self._free_s[station] < self._journal.now_s + self._scenario.tick_s - _SAME_S
        return station not in self.picks and (is_free or self._picking.confirm)

    def begin(self, pick: OpenPick, earlier_orders: int | None) -> None:
        """No sooner than `pick.began_s`. So many earlier orders are open, if it opens one."""
        began_s = pick.began_s
        if not self._picking.confirm:
            began_s = max(began_s, self._free_s[pick.station])
        if self._picking.lookahead is not None and earlier_orders is not None:
            ends_s = sorted(self._orders.finishing_s, reverse=True)
            began_s = max([began_s, *ends_s[self._picking.lookahead - earlier_orders - 1 :]])
        pick, order = pick._replace(began_s=began_s), self._orders.open.get(pick.order)
        order = order and replace(order, station=pick.station)
        number = self._journal.begin_pick(self._as_shown(pick), self._trip_of(pick), order)
        self.picks[pick.station], self.version = pick._replace(number=number), self.version + 1
        if order:
            self._orders.keep(order)

    def end_if_due(self, pick: OpenPick) -> None:
        """Without `confirm`, a pick ends when its pod is no longer needed."""
        due_s = self.free_s(pick.station) - (0.0 if pick.task else self._picking.item_after_pod_s)
        if not self._picking.confirm and self._journal.now_s >= due_s - _SAME_S:
            self._end(pick, pick.quantity, due_s)

    def withdraw(self, pick: OpenPick) -> None:
        self._end(pick, WITHDRAWN, self._journal.now_s)

    def _end(self, pick: OpenPick, picked: int, at_s: float) -> None:
        pick, taken = self._as_shown(pick), max(0, picked)
        held = 0 if pick.is_short(picked) else self._stock[pick.pod].get(pick.sku, 0) - taken
        left = Stock(pick.pod, pick.sku, max(0, held))
        free_s = self._free_after(pick, picked, at_s)
        order = self._orders.after(pick, taken, free_s) if pick.order else None
        self._journal.end_pick(pick, picked, at_s, order, left)
        del self.picks[pick.station]
        self.version += 1
        if order:
            self._stock.keep(left)
            self._orders.keep(order)
        elif taken and pick.task in self._tasks.open:
            self._tasks.picked_s[pick.task] = self._journal.now_s
            self._tasks.update(-1, [pick.task])
        if taken:
            self._tally(pick, picked, at_s, self._trip_of(pick))

    def _trip_of(self, pick: OpenPick) -> int:
        return self._pods[pick.pod].trips + 1

    def _free_after(self, pick: OpenPick, picked: int, ended_s: float) -> float:
        last_s = times_s(self._scenario, pick, max(1, picked), ended_s)[-1]
        return last_s + self.work_s([pick._replace(quantity=1)])

    def _tally(self, pick: OpenPick, picked: int, ended_s: float, trip: int) -> None:
        self.items += picked
        self.trips += trip != self._last_trips.get(pick.pod)
        self._last_trips[pick.pod] = trip
        work_s = self.work_s([pick._replace(quantity=picked)])
        self._busy_s[pick.station] += ended_s - pick.began_s if self._picking.confirm else work_s
        self._free_s[pick.station] = self._free_after(pick, picked, ended_s)

    def _as_shown(self, pick: OpenPick) -> OpenPick:
        is_cancelled = bool(pick.order) and pick.order not in self._orders.open
        return pick._replace(label=self._pods[pick.pod].label, is_cancelled=is_cancelled)

    def _require(self, station: Cell) -> None:
        if station not in self._free_s:
            raise NotFoundError(f"there is no station in {list(station)}", "station")

    def _require_confirming(self) -> None:
        if not self._picking.confirm:
            raise ConflictError(NO_CONFIRMING)
