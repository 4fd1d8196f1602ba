"""The pods, stock, work, stations and trips of a fleet with picking, and what spans them."""

from itertools import chain
from operator import attrgetter

from rmfs_fleet.allocator.book import Backlog
from rmfs_fleet.allocator.picking.corrections import Corrections
from rmfs_fleet.allocator.picking.orders import Orders, Receipts
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.stations import Stations
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.allocator.picking.trips import Claim, Trips
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.errors import ConflictError, FieldError, InputError
from rmfs_fleet.model.picking import Order, OrderLine, Picking, PickingRecord
from rmfs_fleet.model.picking_status import Desk, PodStatus
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.roster import on_the_floor
from rmfs_fleet.model.scenario import Load, Scenario, Task
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.trips import TripName, trips_among
from rmfs_fleet.model.warehouse import POD, Cell
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.picking import PickingJournal
from rmfs_fleet.storage.journal.picking_record import record_in
from rmfs_fleet.storage.journal.work import WorkJournal

_VERSION = attrgetter("version")


class Store:
    """Each part alone changes its values, and journals them first. Requests raise `InputError`."""

    def __init__(self, scenario: Scenario, journal: WorkJournal, tasks: Tasks) -> None:
        self._scenario, self._floor = scenario, as_routed(scenario).warehouse
        self.picking, self.journal = (
            scenario.picking or Picking(),
            PickingJournal(journal, scenario),
        )
        self.tasks, self.orders, self.pods = tasks, Orders(scenario, journal), Pods(self.journal)
        self.stock = Inventory(scenario, self.journal, self.pods)
        self.receipts = Receipts(scenario, journal, self.stock)
        self._books = self.tasks, self.orders, self.receipts
        self.stations = Stations(scenario, self.journal, self.pods, self.stock, self._books)
        goods = self.orders, self.receipts
        self.corrections = Corrections(self.journal, self.stations, self.stock, goods)
        self._desks: tuple[Desk, ...] = ()
        self._desks_made_for: tuple[int, ...] = ()
        self.trips = Trips(self.journal, self.pods, scenario.drive_under_pods)
        self._parts = *self._books, self.pods, self.stock, self.stations, self.trips
        self._snapshot, self.runs_begun = FleetSnapshot(0, 0, ()), 0
        self._reported: set[tuple[str, ...]] = set()
        for pod, entry in self.pods.items():
            if self._floor.kind(entry.cell) != POD:
                raise InputError(
                    f"{journal.name} has the pod {list(pod)} in {list(entry.cell)}, which this "
                    "scenario keeps as a lane; it needs `storage: any`, and the homes that it had"
                )

    @property
    def now_s(self) -> float:
        return self.journal.now_s

    @property
    def version(self) -> tuple[int, ...]:
        return tuple(map(_VERSION, self._parts))

    @property
    def is_as_planned(self) -> bool:
        return self.tasks.is_as_planned and not self.journal.has_begun()

    @property
    def has_open_work(self) -> bool:
        return bool(self.orders.open or self.tasks.open or self.receipts.open)

    @property
    def expects_more(self) -> bool:
        return any(book.expects_more for book in self._books)

    def backlog(self) -> Backlog:
        is_recorded = self.tasks.backlog().is_recorded and self.pods.is_recorded
        has_work = self.has_open_work or bool(self.trips.by_pod)
        # A pod that is being picked may stand for any time, and that is no stall.
        expects_more = self.expects_more or bool(self.stations.picks)
        # Nor is work that may be waiting for a station to be opened, or for the journal.
        may_open = self.stations.closed_by_hand or self.stations.hours.awaits_staff
        expects_more |= bool((has_work and may_open) or self.journal.database.trouble)
        return Backlog(is_recorded, has_work, expects_more, self.pods.found)

    def progress(self) -> tuple[float, str]:
        for book, done in ((self.orders, "picked"), (self.receipts, "stowed")):
            if known := book.served + len(book.open) + book.to_come:
                return book.served / known, f"{book.served:,} of {known:,} {book.kind}s {done}"
        return self.tasks.progress()

    def notices(self) -> list[str]:
        return self.stations.hours.notices(self.now_s, self.stations.closed, self.has_open_work)

    def begin_new_run(self) -> None:
        """An open pick belongs to the old run's clock and floor, so it is asked for anew."""
        for pick in self.stations.open_picks():
            self.stations.withdraw(pick)
        self.journal.begin_new_run(self._scenario)
        for part in (self.pods, self.stock, self.orders, self.receipts, self.stations):
            part.load()
        self.runs_begun, self._reported = self.runs_begun + 1, set()

    def follow(self, snapshot: FleetSnapshot) -> None:
        """Take in what has arrived, and end the picks whose time is up. Raises `JournalError`.

        A pick is withdrawn instead, unless an AGV stands in its station with its pod.
        """
        self._snapshot, states = snapshot, [agv.state for agv in snapshot.agvs]
        reported = [member.served for member in snapshot.roster] + [each.served for each in states]
        seen, self._reported = self._reported, set(reported)
        served = chain.from_iterable(each for each in reported if each not in seen)
        try:
            self.pods.follow(trips_among(served), {stray.pod for stray in snapshot.strays})
            self.orders.take_in(snapshot.tick)
            self.receipts.take_in(snapshot.tick)
            loaded = {state.cell: state.task for state in states if state.load is Load.LOADED}
            for pick in list(self.stations.picks.values()):
                trip = loaded.get(pick.station)
                if isinstance(trip, TripName) and trip.pod == pick.pod:
                    self.stations.end_if_due(pick)
                else:
                    self.stations.withdraw(pick)
        finally:
            self.stations.keep_hours()
            self.trips.follow(snapshot, self._before_lift_s)

    def entry_of(self, claim: Claim) -> Entry[Task] | Entry[Order] | None:
        """Its task or order, if that is still open."""
        return self.tasks.open.get(claim.task) if claim.task else self.orders.open.get(claim.order)

    def move_pod(self, pod: Cell, cell: Cell) -> None:
        """Say where a pod really stands. It is then no stray."""
        self.pods.require(pod)
        if agv := self.trips.carrier_of(pod):
            raise ConflictError(f"{agv} has the pod {list(pod)}, or is fetching it", "pod")
        entry = self.pods[pod]
        if cell != entry.cell:
            self._require_free_place(cell, pod)
        is_found = pod in dict(self._snapshot.strays)
        if (moved := entry._replace(cell=cell, is_found=is_found)) != entry:
            self.pods.correct(pod, moved)

    def pod_status(self, pod: Cell) -> PodStatus:
        entry, lines = self.pods[pod], (OrderLine(*x) for x in sorted(self.stock[pod].items()))
        return PodStatus(pod, entry.label, entry.cell, self.trips.carrier_of(pod), tuple(lines))

    def desks(self) -> tuple[Desk, ...]:
        if self._desks_made_for != (version := self.version[:-1]):  # Trips do not show.
            self._desks = tuple(map(self._desk_at, self._scenario.warehouse.all_stations))
            self._desks_made_for = version
        return self._desks

    def record(self) -> PickingRecord:
        return record_in(self.journal.database, self._scenario)

    def _desk_at(self, cell: Cell) -> Desk:
        stations, last = self.stations, self.stations.last.get(cell)
        return Desk(
            cell,
            stations.pick_at(cell),
            self.corrections.as_shown(last) if last else None,
            tuple(map(stations.as_shown, stations.withdrawn[cell])),
            stations.slots.at(cell),
            stations.in_all[cell, False],
            stations.in_all[cell, True],
        )

    def _before_lift_s(self, pod: Cell) -> float:
        """A restart loses the time. Unless it was lifted for goods, its oldest task was open."""
        skus, tasks = self.stock[pod].keys(), (entry.work for entry in self.tasks.open.values())
        orders = self.orders.open.values()
        if self.receipts.open or any(not skus.isdisjoint(entry.left) for entry in orders):
            return 0.0
        return min((task.at_s for task in tasks if task.pod == pod), default=0.0)

    def _require_free_place(self, cell: Cell, pod: Cell) -> None:
        snapshot, own = self._snapshot, self.pods[pod].cell
        if self._floor.kind(cell) != POD or not Regions(self._floor, set(), False).beside(cell):
            raise FieldError(f"{list(cell)} is no place in which the fleet keeps a pod", "cell")
        if other := self.pods.pod_in.get(cell):
            cause = f"the pod {list(other)} has its place in {list(cell)}; move it first"
            raise ConflictError(cause, "cell")
        for other, left_in in snapshot.strays:
            if left_in == cell and other != pod and other not in self.pods.found:
                raise ConflictError(f"the pod {list(other)} was left in {list(cell)}", "cell")
        # The cells of an AGV that the snapshot lacks are closed, and so is the place of its pod.
        for absent in on_the_floor(self._scenario, snapshot.roster):
            if absent.id not in snapshot.ids and {cell, own} & snapshot.closed:
                cause = f"{absent.id} is absent, and may have the pod or be in {list(cell)}"
                raise ConflictError(cause, "cell")
        # The executor keeps to its last permit until a new one gets through.
        permitted = list(trips_among(snapshot.permitted))
        if any(trip.pod == pod for trip in permitted):
            raise ConflictError(f"an AGV may still come for the pod {list(pod)}", "pod")
        if cell in self.trips.places() or any(trip.place == cell for trip in permitted):
            raise ConflictError(f"another pod is on its way to {list(cell)}", "cell")
        # Granted steps stand, even if their pod has been given another place since.
        for agv in snapshot.agvs:
            has_pod = agv.state.load or any(step.kind is StepKind.LIFT for step in agv.granted)
            is_there = cell == agv.state.cell or any(step.cell == cell for step in agv.granted)
            if is_there and (has_pod or not self._scenario.drive_under_pods):
                raise ConflictError(f"{agv.id} is in {list(cell)}, or has been let into it", "cell")
