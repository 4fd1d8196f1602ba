"""The requests about orders, stock, picks, stations and pods."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import takewhile

from rmfs_fleet.allocator.picking.desks import Desks
from rmfs_fleet.allocator.picking.ledger import WITHDRAWN, Ledger
from rmfs_fleet.allocator.picking.policies.deciders import Deciders
from rmfs_fleet.allocator.task_book import TaskBook, why_not_open
from rmfs_fleet.model import limits
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
    InputError,
    NotFoundError,
)
from rmfs_fleet.model.picking import Order, OrderLine, Picking, PickingRecord, Stock
from rmfs_fleet.model.picking_status import OpenPick, PodStatus
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.roster import on_the_floor
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.trips import trip_named
from rmfs_fleet.model.warehouse import POD, STATION, Cell
from rmfs_fleet.storage.journal.database import Database
from rmfs_fleet.storage.journal.picking import OrderEntry, PickingJournal
from rmfs_fleet.storage.journal.picking_record import record_in
from rmfs_fleet.storage.journal.tasks import CANCELLED, OPEN, SERVED, Entry

NO_CONFIRMING = "picks end by themselves, since the scenario does not set `confirm`"
_LAST_NUMBER = 2**63 - 1


class PickingOffice:
    """Requests raise one of the kinds of `InputError`.

    Each cycle sets `now_s`, the `snapshot`, the `carriers` of pods on a trip, and the cells
    `reserved` for them.
    """

    def __init__(
        self, scenario: Scenario, routed: Scenario, database: Database, book: TaskBook
    ) -> None:
        self.picking = scenario.picking or Picking()
        self.deciders = Deciders(self.picking)
        self._scenario, self._floor, self._book = scenario, routed.warehouse, book
        self.ledger = Ledger(PickingJournal(database, scenario))
        self.desks = Desks(scenario, self.picking, self.ledger)
        self.now_s, self.trouble = 0.0, ""
        self.carriers: dict[Cell, str] = {}
        self.reserved: set[Cell] = set()
        self.snapshot = FleetSnapshot(0, 0, ())
        self.listed = {order.id: order for order in scenario.orders}
        self._feed = deque(sorted(scenario.orders, key=lambda order: order.at_s))
        for pod, entry in self.ledger.pods.items():
            if self._floor.kind(entry.cell) != POD:
                raise InputError(
                    f"{database.name} has the pod {list(pod)} in {list(entry.cell)}, which this "
                    "scenario keeps as a lane; it needs `storage: any`, and the homes that it had"
                )

    @property
    def expects_more(self) -> bool:
        return bool(self._feed)

    @property
    def tasks(self) -> Mapping[str, Entry]:
        return self._book.open

    def orders_known(self) -> int:
        """In this run: those picked, open, and still to come."""
        return self.desks.orders_done + len(self.ledger.orders) + len(self._feed)

    def why_not_open(self, order: Order) -> str:
        return why_not_open(order.at_s, self.now_s, self.trouble)

    def begin_new_run(self) -> None:
        """An open pick belongs to the old run's clock and floor, so it is asked for anew."""
        for pick in self.open_picks():
            self.desks.withdraw(pick, pick.began_s)
        self.ledger.journal.begin_new_run(self._scenario)
        self.ledger.load()
        self.desks.load()

    def update(self, tick: int) -> None:
        """Take in the scenario's orders that are due, and end the picks whose time is up.

        A pick is withdrawn instead, unless an AGV stands in its station with its pod.
        """
        self.now_s, agvs = tick * self._scenario.tick_s, self.snapshot.agvs
        self._take_in_due()
        loaded = {agv.state.cell: agv.state.task for agv in agvs if agv.state.load is Load.LOADED}
        for pick in self.open_picks():
            trip = trip_named(loaded.get(pick.station, ""))
            if not (trip and trip.pod == pick.pod):
                self.desks.withdraw(pick, self.now_s)
            elif self.desks.end_if_due(pick, self.now_s):
                self._close_task(pick)

    def submit_order(self, order: Order) -> bool:
        """False if the same order was accepted before, which changes nothing."""
        _require_text("an order's id", order.id, "id")
        lines = _added_up(order)
        entry = self.ledger.journal.find_order(order.id)
        if known := entry.order if entry else self.listed.get(order.id):
            if dict(known.lines) != dict(lines):
                raise ConflictError(
                    f"the id {order.id} is taken by an order with other lines", "id"
                )
            return False
        if len(self.ledger.orders) >= limits.ORDERS:
            raise ConflictError(f"{limits.ORDERS:,} orders are open, which is the limit")
        self._take_in_due()  # They came first.
        self.ledger.add_orders([replace(order, lines=lines, at_s=self.now_s)], is_submitted=True)
        return True

    def cancel_order(self, order: str) -> None:
        """What has been picked for it stays picked. A pick under way is marked as cancelled."""
        if self.order_entry(order).state != CANCELLED:
            self.ledger.cancel(self._open_order(order))

    def order_entry(self, order: str) -> OrderEntry:
        """One of the scenario's that is not due yet counts as open."""
        if entry := self.ledger.orders.get(order) or self.ledger.journal.find_order(order):
            return entry
        if listed := self.listed.get(order):
            return OrderEntry(listed, dict(listed.lines))
        raise NotFoundError(f"there is no order {order[: limits.ID_LENGTH]!r}", "id")

    def set_order_urgent(self, order: str, is_urgent: bool = True) -> None:
        self.ledger.set_urgent(self._open_order(order), is_urgent)

    def set_stock(self, rows: Iterable[Stock]) -> None:
        """Rows for one pod and SKU are added up."""
        totals: dict[tuple[Cell, str], int] = {}
        for pod, sku, quantity in rows:
            self.require_pod(pod, FieldError)
            _require_text("an SKU", sku, "sku")
            totals[pod, sku] = totals.get((pod, sku), 0) + quantity
            if quantity < 0 or totals[pod, sku] > limits.QUANTITY:
                raise FieldError(
                    f"the stock of {sku} must be from 0 to {limits.QUANTITY:,}", "quantity"
                )
        self.ledger.set_stock([Stock(*key, total) for key, total in totals.items()], self.now_s)

    def open_picks(self) -> list[OpenPick]:
        return list(self.ledger.picks.values())

    def pick_at(self, station: Cell) -> OpenPick | None:
        self._require_station(station)
        return self.ledger.picks.get(station)

    def confirm(self, number: int, picked: int | None = None) -> bool:
        """False if it was confirmed so before. If it was short, the pod has no more."""
        self._require_confirming()
        found = self.ledger.journal.find_pick(number) if 0 < number <= _LAST_NUMBER else None
        if found is None:
            raise NotFoundError(f"there is no pick {number}", "number")
        pick, before = found
        picked = pick.quantity if picked is None else picked
        if not bool(pick.task) <= picked <= pick.quantity:
            what = "is a task, and cannot be short" if pick.task else f"is for {pick.quantity}"
            raise FieldError(f"pick {number} {what}, so {picked} cannot have been picked", "picked")
        if before == WITHDRAWN:
            raise ConflictError(
                f"pick {number} was withdrawn: its pod left, or a new run began", "number"
            )
        if before not in (None, picked):
            raise ConflictError(
                f"pick {number} was confirmed before, with {before} picked", "picked"
            )
        if before is None:
            self.desks.end(pick, picked, max(self.now_s, pick.began_s))
            self._close_task(pick)
        return before is None

    def number_at(self, station: Cell, expected: int = 0) -> int:
        """That of the pick that is open there, which must be the `expected` one if there is any."""
        if not (pick := self.pick_at(station)):
            raise ConflictError(f"no pick is open in {list(station)}", "station")
        if expected not in (0, pick.number):
            raise ConflictError(
                f"pick {pick.number} is open in {list(station)}, not {expected}", "number"
            )
        return pick.number

    def confirm_task(self, task: str) -> bool:
        """False if it was served before."""
        state = self._book.entry(task).state
        self._require_confirming()
        if state == CANCELLED:
            raise ConflictError(f"task {task} is already cancelled", "id")
        if pick := next((each for each in self.open_picks() if each.task == task), None):
            return self.confirm(pick.number)
        if state == OPEN:
            raise ConflictError(
                f"the pod of task {task} is not at a station, or another pick comes first", "id"
            )
        return False

    def set_stations_closed(self, stations: Iterable[Cell], is_closed: bool) -> None:
        """All of them, or none."""
        stations = set(stations)
        for station in sorted(stations):
            self._require_station(station)
        self.ledger.set_closed(stations, is_closed)

    def move_pod(self, pod: Cell, cell: Cell) -> None:
        """Say where a pod really stands. It is then no stray."""
        self.require_pod(pod)
        if pod in self.carriers:
            raise ConflictError(
                f"{self.carriers[pod]} has the pod {list(pod)}, or is fetching it", "pod"
            )
        entry = self.ledger.pods[pod]
        if cell != entry.cell:
            self._require_free_place(cell, pod)
        is_found = pod in dict(self.snapshot.strays)
        if (moved := entry._replace(cell=cell, is_found=is_found)) != entry:
            self.ledger.correct(pod, moved, self.now_s)

    def set_label(self, pod: Cell, label: str) -> None:
        """An empty one takes its label away."""
        self.require_pod(pod)
        if label:
            _require_text("a label", label, "label")
            for other, entry in self.ledger.pods.items():
                if entry.label == label and other != pod:
                    raise ConflictError(f"the pod {list(other)} has the label {label}", "label")
        self.ledger.correct(pod, self.ledger.pods[pod]._replace(label=label), self.now_s)

    def pod_named(self, label: str) -> Cell:
        for pod, entry in self.ledger.pods.items():
            if label and entry.label == label:
                return pod
        raise NotFoundError(f"no pod has the label {label[: limits.ID_LENGTH]!r}", "label")

    def require_pod(self, pod: Cell, refusal: type[FieldError] = NotFoundError) -> None:
        if pod not in self.ledger.pods:
            other = self.ledger.pod_in.get(pod)
            hint = f"; the one that stands there is {list(other)}" if other else ""
            raise refusal(f"there is no pod {list(pod)}{hint}", "pod")

    def pod_status(self, pod: Cell) -> PodStatus:
        entry, stock = self.ledger.pods[pod], self.ledger.stock[pod].items()
        lines = tuple(OrderLine(*line) for line in sorted(stock))
        return PodStatus(pod, entry.label, entry.cell, self.carriers.get(pod, ""), lines)

    def pods(self) -> list[PodStatus]:
        return list(map(self.pod_status, self.ledger.pods))

    def record(self) -> PickingRecord:
        return record_in(self.ledger.journal.sql, self._scenario)

    def _take_in_due(self) -> None:
        ticks, find = self._scenario.ticks, self.ledger.journal.find_order
        if due := list(takewhile(lambda each: ticks(each.at_s) <= ticks(self.now_s), self._feed)):
            self.ledger.add_orders([each for each in due if not find(each.id)], False)
            for _ in due:
                self._feed.popleft()

    def _close_task(self, pick: OpenPick) -> None:
        if pick.task in self._book.open:
            self._book.picked_s[pick.task] = self.now_s
            self._book.update(-1, [pick.task])

    def _require_free_place(self, cell: Cell, pod: Cell) -> None:
        if self._floor.kind(cell) != POD or not Regions(self._floor, set(), False).beside(cell):
            raise FieldError(f"{list(cell)} is no place in which the fleet keeps a pod", "cell")
        if other := self.ledger.pod_in.get(cell):
            raise ConflictError(
                f"the pod {list(other)} has its place in {list(cell)}; move it first", "cell"
            )
        for other, left_in in self.snapshot.strays:
            if left_in == cell and other != pod and other not in self.ledger.found:
                raise ConflictError(f"the pod {list(other)} was left in {list(cell)}", "cell")
        # The cells of an AGV that the snapshot lacks are closed, and so is the place of its pod.
        snapshot, own = self.snapshot, self.ledger.pods[pod].cell
        for absent in on_the_floor(self._scenario, snapshot.roster):
            if absent.id not in snapshot.ids and {cell, own} & snapshot.closed:
                cause = f"{absent.id} is absent, and may have the pod or be in {list(cell)}"
                raise ConflictError(cause, "cell")
        # The executor keeps to its last permit until a new one gets through.
        permitted = list(filter(None, map(trip_named, snapshot.permitted)))
        if any(trip.pod == pod for trip in permitted):
            raise ConflictError(f"an AGV may still come for the pod {list(pod)}", "pod")
        if cell in self.reserved or any(trip.place == cell for trip in permitted):
            raise ConflictError(f"another pod is on its way to {list(cell)}", "cell")
        if agv := self._agv_in_the_way(cell):
            raise ConflictError(f"{agv} is in {list(cell)}, or has been let into it", "cell")

    def _agv_in_the_way(self, cell: Cell) -> str:
        """Its granted steps stand, even if its pod has been given another place since."""
        for agv in self.snapshot.agvs:
            has_pod = agv.state.load or any(step.kind is StepKind.LIFT for step in agv.granted)
            is_there = cell == agv.state.cell or any(step.cell == cell for step in agv.granted)
            if is_there and (has_pod or not self._scenario.drive_under_pods):
                return agv.id
        return ""

    def _open_order(self, order: str) -> OrderEntry:
        if order in self.ledger.orders:
            return self.ledger.orders[order]
        entry = self.order_entry(order)
        if entry.state == OPEN:
            raise ConflictError(
                f"order {order} is not open: {self.why_not_open(entry.order)}", "id"
            )
        fate = CANCELLED if entry.state == CANCELLED else SERVED
        raise ConflictError(f"order {order} is already {fate}", "id")

    def _require_confirming(self) -> None:
        if not self.picking.confirm:
            raise ConflictError(NO_CONFIRMING)

    def _require_station(self, station: Cell) -> None:
        if self._floor.kind(station) != STATION:
            raise NotFoundError(f"there is no station in {list(station)}", "station")


def _require_text(what: str, text: str, field: str) -> None:
    if not (text.strip() and len(text) <= limits.ID_LENGTH and text.isprintable()):
        raise FieldError(f"{what} must be 1 to {limits.ID_LENGTH} printable characters", field)


def _added_up(order: Order) -> tuple[OrderLine, ...]:
    if not 0 < len(order.lines) <= limits.LINES_OF_AN_ORDER:
        raise FieldError(
            f"order {order.id} must have 1 to {limits.LINES_OF_AN_ORDER:,} lines", "lines"
        )
    totals: dict[str, int] = {}
    for sku, quantity in order.lines:
        _require_text("an SKU", sku, "lines")
        totals[sku] = totals.get(sku, 0) + quantity
        if quantity < 1 or totals[sku] > limits.QUANTITY:
            raise FieldError(
                f"order {order.id} must want 1 to {limits.QUANTITY:,} of {sku}", "lines"
            )
    return tuple(OrderLine(*line) for line in totals.items())
