"""The trips and the demand, kept in step with each other and with the floor."""

from collections.abc import Set

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.picking.access import Access, Stations
from rmfs_fleet.allocator.picking.demand import Demand, Offer
from rmfs_fleet.allocator.picking.errands import Errand, Errands, Stage
from rmfs_fleet.allocator.picking.lines import lines_of
from rmfs_fleet.allocator.picking.offers import seconds_for
from rmfs_fleet.allocator.picking.office import PickingOffice
from rmfs_fleet.allocator.picking.outlook import Outlook
from rmfs_fleet.allocator.picking.queues import Queues
from rmfs_fleet.allocator.picking.timetable import Timetable, Visit
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.allocator.task_book import TaskBook
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell


class Board:
    """`stations` are those that may get more pods."""

    def __init__(
        self,
        scenario: Scenario,
        office: PickingOffice,
        book: TaskBook,
        reach: Reach,
        outlook: Outlook,
    ) -> None:
        self._scenario, self._office, self._book, self._reach = scenario, office, book, reach
        self._ledger, self._outlook = office.ledger, outlook
        self.errands = Errands(office.ledger, scenario.drive_under_pods)
        self.queues = Queues(lines_of(scenario), office.ledger)
        self.stations: list[Cell] = []
        self.unrouted: dict[Cell, int] = {}
        self.access = Access(scenario.warehouse, office.ledger, reach)
        self._changes, self._made_for = 0, (-1, -1, -1)
        self._demand: Demand | None = None

    @property
    def version(self) -> tuple[int, int, int]:
        return self._ledger.version, self._book.version, self._changes

    @property
    def demand(self) -> Demand:
        """Making it also takes from each trip the claims that no longer hold."""
        if self._demand is None or self._made_for != self.version:
            self._demand, self._made_for = self._new_demand(), self.version
        return self._demand

    @property
    def has_wishes(self) -> bool:
        return bool(self._ledger.orders or self._book.open) and self.demand.has_any()

    def outdate(self) -> None:
        self._changes += 1

    def follow(self, dispatch: Dispatch) -> None:
        snapshot, ledger = dispatch.snapshot, self._ledger
        if self.errands.follow(snapshot, self._office.now_s, self._book.open):
            self.outdate()
        if self.access.follow(dispatch, self.errands):
            self.outdate()
        shut = ledger.closed | snapshot.obstacles | snapshot.closed
        present = [cell for cell in self._scenario.warehouse.stations if cell not in shut]
        absent = self._office.desks.absent(self._office.now_s)
        self.stations = [cell for cell in present if cell not in absent]
        for errand in self.errands:
            self._review(dispatch, errand, shut, absent)
        self.note_trips(dispatch)

    def note_trips(self, dispatch: Dispatch) -> None:
        self._office.carriers = {each.pod: dispatch.agvs[each.agv].id for each in self.errands}
        self._office.reserved = {each.place for each in self.errands if each.place}

    def open_stations(self, wanted: Cell | None = None) -> Stations:
        """Of all, or of that one."""
        stations = self.access.stations - self._ledger.closed
        return stations & {wanted} if wanted else stations

    def why_no_station(self, wanted: Cell | None) -> str:
        if self.open_stations(wanted):
            return ""
        asked = [wanted] if wanted else self._scenario.warehouse.stations
        subject = f"its station {list(wanted)}" if wanted else "every station"
        cause = ", or its cell is closed or held by an AGV that is down"
        return f"{subject} is closed{'' if self._ledger.closed.issuperset(asked) else cause}"

    def present_errands(self) -> dict[int, Errand]:
        """What each AGV is at after its granted steps. It may have its next trip too."""
        present: dict[int, Errand] = {}
        for errand in self.errands:
            other = present.get(errand.agv)
            if errand.stage < Stage.RELEASED and (other is None or errand.stage > other.stage):
                present[errand.agv] = errand
        return present

    def send(self, errand: Errand, offer: Offer) -> None:
        """The offer is of the present demand, which stays valid."""
        errand.station = offer.station
        errand.claims += self.demand.claim(errand.pod, offer.station, offer.claims)

    def drop(self, errand: Errand) -> None:
        self.errands.drop(errand)
        self.outdate()

    def is_urgent(self, errand: Errand) -> bool:
        orders, tasks = self._ledger.orders, self._book.open
        return any(
            (claim.task in tasks and tasks[claim.task].is_urgent)
            or (claim.order in orders and orders[claim.order].order.is_urgent)
            for claim in errand.claims
        )

    def timetables(self, dispatch: Dispatch, handling_s: float) -> dict[Cell, Timetable]:
        """Of the stations that have room in their lines."""
        desks, queues = self._office.desks, self.queues.by_station(self.errands)

        def visit(errand: Errand) -> Visit:
            work_s = seconds_for(errand.claims, desks.work_s)
            return Visit(self._arrival_s(dispatch, errand, handling_s), work_s)

        return {
            cell: Timetable(
                max(0.0, desks.free_s(cell) - self._office.now_s), map(visit, queues[cell])
            )
            for cell in self.stations
            if len(queues[cell]) <= len(self.queues.lines[cell])
        }

    def note_holders(self, dispatch: Dispatch, unrouted: dict[Cell, int]) -> None:
        """Of the tasks, for the status; and who has found no route for a pod."""
        self.unrouted = unrouted
        for name, entry in self._book.open.items() if unrouted else ():
            if entry.task.pod in unrouted:
                dispatch.unrouted[name] = unrouted[entry.task.pod]
        for errand in self.errands if self._book.open else ():
            dispatch.pods_in_use.add(errand.pod)
            pick = self._ledger.picks.get(errand.station or errand.pod)
            tasks = [claim.task for claim in errand.claims]
            tasks += [pick.task] if pick and pick.pod == errand.pod else []
            dispatch.holders.update(dict.fromkeys(filter(None, tasks), errand.agv))

    def _arrival_s(self, dispatch: Dispatch, errand: Errand, handling_s: float) -> float:
        agv, place = dispatch.agvs[errand.agv], self._ledger.pods[errand.pod].cell
        station, tick_s = errand.station or place, self._scenario.tick_s
        if errand.stage >= Stage.LIFTED:
            return self._reach.carrying(agv.state.cell, station) * tick_s
        ticks = self._reach.moves(agv.state.cell, place) + self._reach.carrying(place, station)
        return ticks * tick_s + handling_s * (1.0 if agv.state.load else 0.5)

    def _review(
        self, dispatch: Dispatch, errand: Errand, shut: Set[Cell], absent: Set[Cell]
    ) -> None:
        """A pod leaves a line in which it gets nowhere, unless it is being picked."""
        agv = dispatch.agvs[errand.agv]
        pick = self._ledger.picks.get(agv.state.cell)
        if pick and pick.pod == errand.pod and errand.stage is Stage.LIFTED:
            errand.station = errand.target = pick.station
            if errand.claims and pick.station in self._ledger.closed:
                errand.claims = []
                self.outdate()
        elif errand.station is None:
            return
        elif (
            agv.down
            or errand.station in shut
            or not self._has_way(dispatch, errand)
            or (errand.station in absent and self.stations and not self._is_bound(errand))
        ):
            errand.leave_line()
            self.outdate()

    def _has_way(self, dispatch: Dispatch, errand: Errand) -> bool:
        if errand.stage >= Stage.PICKED:
            return False
        if not dispatch.snapshot.obstacles or errand.station is None:
            return True
        cell, place = dispatch.agvs[errand.agv].end_cell, self._ledger.pods[errand.pod].cell
        if errand.stage is Stage.LIFTED:
            return self._reach.has_way(cell, errand.station, is_carrying=True)
        return self._reach.has_way(cell, place) and self._reach.has_station(place, errand.station)

    def _is_bound(self, errand: Errand) -> bool:
        """Whether all that it is to do can be done at its station alone."""
        orders, tasks = self._ledger.orders, self._book.open
        return all(
            (claim.task in tasks and tasks[claim.task].task.station)
            or (claim.order in orders and orders[claim.order].station)
            for claim in errand.claims
        )

    def _new_demand(self) -> Demand:
        office, stations = self._office, len(self._scenario.warehouse.stations)
        tasks, picking, now_s = self._book.open, office.picking, office.now_s
        demand = Demand(self._ledger, self._outlook, picking, tasks, now_s, self.access, stations)
        self._ledger.weigh(demand.wishes, now_s)
        for errand in self.errands:
            if errand.station and errand.claims:
                errand.claims = demand.claim(errand.pod, errand.station, errand.claims)
        return demand
