"""The executor's part in each cycle: snapshots, grants, and the operator's requests."""

import itertools
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rmfs_fleet.executor import site_changes
from rmfs_fleet.executor.grants import CELLS_AHEAD, Grants, MayGrant
from rmfs_fleet.executor.mode import mode_for
from rmfs_fleet.executor.stall import StallWatch
from rmfs_fleet.executor.tally import Tally
from rmfs_fleet.executor.track import Track
from rmfs_fleet.executor.tracking import Tracking
from rmfs_fleet.model.cycle import (
    NO_PLAN,
    STOPPING,
    AgvSnapshot,
    FleetSnapshot,
    Mode,
    Permit,
    RouteUpdate,
)
from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
)
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.roster import on_the_floor
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.site import AGV, OPERATOR, SENSOR, STRAY, Closure, Site
from rmfs_fleet.model.steps import (
    CHARGE,
    LIFT,
    MOVE,
    PICK,
    AgvState,
    FleetCommand,
    FleetReport,
    Step,
    pod_named,
    tasks_picked,
)
from rmfs_fleet.model.trips import place_of
from rmfs_fleet.model.warehouse import POD, Cell
from rmfs_fleet.storage.journal.database import JournalError
from rmfs_fleet.storage.journal.floor import FloorJournal


class Executor:
    """Call `take_report`, then `snapshot`, then `take_update` with the planner's answer.

    If no answer comes, `command` keeps the AGVs on their routes. Snapshots are numbered from
    `first_snapshot`, which must differ from the numbers of any earlier executor of this fleet.
    Unless it is to `wait_for_all`, it starts with the AGVs of the first report.
    """

    def __init__(
        self,
        scenario: Scenario,
        cells_ahead: int = CELLS_AHEAD,
        journal: FloorJournal | None = None,
        first_snapshot: int = NO_PLAN + 1,
        *,
        wait_for_all: bool = True,
    ) -> None:
        self._as_written, scenario = scenario, as_routed(scenario)
        self._scenario, self._journal, self._wait_for_all = scenario, journal, wait_for_all
        self.notes = journal.follow_scenario() if journal else []
        self.site = journal.read_site() if journal else Site()
        fleet = replace(scenario, agvs=on_the_floor(scenario, self.site.roster))
        self._grants = Grants(fleet, cells_ahead)
        self._tracking = Tracking(scenario, self._grants, journal.read_agvs() if journal else ())
        self._tracks, self._valid_snapshots = self._grants.tracks, self._tracking.valid_snapshots
        self._lookahead = self._grants.cells_ahead + 3
        self._snapshot_ids = itertools.count(first_snapshot)
        self._report: FleetReport | None = None
        self._plan, self._permit, self._stuck = NO_PLAN, Permit(), frozenset[str]()
        self._disk_trouble = ""
        self._stall = StallWatch(scenario.warehouse)
        self._tally = Tally()
        self.mode = Mode.BATCH
        for agv in self._tracking.unknown & {member.agv for member in self.site.roster}:
            self._tracking.await_agv(agv)

    @property
    def plan(self) -> int:
        """The id of the snapshot that the routes in force were made for."""
        return self._plan

    @property
    def cell_count(self) -> int:
        return self._scenario.warehouse.width * self._scenario.warehouse.height

    @property
    def has_agvs(self) -> bool:
        return bool(self._tracks)

    @property
    def unknown_agvs(self) -> list[str]:
        """Nothing moves while any AGV might be anywhere."""
        return sorted(self._tracking.unknown)

    def set_closed(self, cells: Iterable[Cell], closed: bool) -> None:
        cells = frozenset(cells)
        for cell in cells:
            if not self._scenario.warehouse.contains(cell):
                raise FieldError(f"{list(cell)} is outside the grid", "cells")
        before = self.site.closed
        self._change_site(replace(self.site, closed=before | cells if closed else before - cells))

    def held_cells(self) -> tuple[Closure, ...]:
        """The closed cells that stay so if the operator reopens them."""
        if not (holders := self._holders()):
            return ()
        everyone = {OPERATOR: self.site.closed, **holders}.items()
        return tuple(
            Closure(cell, tuple(holder for holder, cells in everyone if cell in cells))
            for cell in sorted(set[Cell]().union(*holders.values()))
        )

    def set_paused(self, paused: bool) -> None:
        self._change_site(replace(self.site, is_paused=paused))

    def set_in_service(self, agv: str, in_service: bool) -> None:
        if site_changes.member_of(self._scenario, self.site, agv).is_off_floor:
            raise ConflictError(f"{agv} is off the floor", "agv")
        out = self.site.out_of_service
        self._change_site(
            replace(self.site, out_of_service=out - {agv} if in_service else out | {agv})
        )

    def add_agv(self, agv: str, home: Cell | None = None) -> bool:
        """False if it is in the fleet already. Its home is kept clear until it reports."""
        self._change_site(site_changes.with_agv(self._scenario, self.site, agv, home))
        if agv in self._tracks:
            return False
        self._tracking.join(agv, on_the_floor(self._scenario, self.site.roster))
        self._choose_mode(self._permit)
        return True

    def remove_agv(self, agv: str, pod_at: Cell | None = None, pod_is_back: bool = False) -> bool:
        """False if it is off the floor already."""
        if site_changes.member_of(self._scenario, self.site, agv).is_off_floor:
            return False
        holding = self._tracking.presumed(agv, self._report.tick if self._report else 0)
        site = site_changes.without_agv(self._scenario, self.site, holding, pod_at, pod_is_back)
        self._change_site(site)
        self._tracking.leave(agv)
        self._choose_mode(self._permit)
        return True

    def return_pod(self, pod: Cell) -> None:
        self._change_site(site_changes.with_pod_back(self._as_written, self.site, pod))

    def take_report(self, report: FleetReport) -> bool:
        """False for a report that is late or repeated. Unknown AGVs in it are ignored."""
        if self._report and report.tick <= self._report.tick:
            return False
        if self._report is None:
            self._tracking.begin(report)
        self._report = report
        for state in report.states:
            if state.agv in self._tracking.departed:
                self._take_last_word(state)
            self._tracking.take_state(state, report.tick)
        self._tracking.end_report(report, self._wait_for_all)
        self._choose_mode(self._permit)
        return True

    def snapshot(self) -> FleetSnapshot | None:
        """None until every AGV's place is known."""
        if self._report is None or self._tracking.unknown:
            return None
        snapshot_id = next(self._snapshot_ids)
        self._valid_snapshots.add(snapshot_id)
        self._tally.ask(snapshot_id, self._report.tick)
        return FleetSnapshot(
            id=snapshot_id,
            tick=self._report.tick,
            agvs=tuple(map(self._snapshot_of, self._grants.placed())),
            plan=self._plan,
            mode=self.mode,
            closed=self._closed(),
            hold=self._hold(),
            permitted=self._permit.tasks,
            roster=self.site.roster,
            strays=self.site.strays,
            is_paused=self.site.is_paused,
            executor=self._tally.id,
            conflicts=self._tally.conflicts,
            settled=self._tally.settled,
            times=self._tally.times,
            held=self.held_cells(),
        )

    def take_update(self, update: RouteUpdate) -> FleetCommand | None:
        """The command that follows, or None if the planner must first see a new snapshot."""
        self._tally.take_answer(update.snapshot, update.resolutions)
        if update.snapshot not in self._valid_snapshots:
            self._tally.end_cycle()
            return self.command()
        self._choose_mode(update.permit)
        if not self._valid_snapshots:
            return None
        self._valid_snapshots.clear()
        self._stall.count_cycle()
        self._tally.end_cycle()
        self._permit, self._stuck = update.permit, update.stuck
        if update.permit.found:
            with suppress(JournalError):
                self._change_site(site_changes.without_strays(self.site, update.permit.found))
        if update.routes:
            self._grants.follow(update.routes)
            self._plan = update.snapshot
            for route, unsent, busy_until in zip(
                update.routes, update.unsent, update.busy_until, strict=False
            ):
                track = self._tracks[route.agv]
                track.unsent, track.busy_until = unsent, busy_until
        return self.command()

    def command(self) -> FleetCommand:
        tick = self._report.tick if self._report else 0
        closed = self._closed()
        for track in self._tracks.values() if closed else ():
            if any(s.kind is MOVE and s.cell in closed for s in track.granted):
                self._tracking.recall(track)
        for track in self._tracks.values() if self.site.is_paused else ():
            if track.may_give_back_a_move():
                self._tracking.recall(track)
        if not self._disk_trouble and self._grants.grant(tick, self._may_grant(closed, tick)):
            self._valid_snapshots.clear()
        commands = self._grants.commands()
        if not self._write_down():
            commands = tuple(recall for recall in commands if not recall.steps)
        if self.mode is Mode.BATCH and not self._disk_trouble:
            self._grants.require_no_deadlock(tick)
        is_closing, hold = self._permit.is_closing, self._hold()
        conditions = (self.site, closed, dict(self._tracking.down), hold, is_closing)
        is_stalled = self._stall.is_stalled(self._tracks.values(), tick, conditions)
        is_stalled &= is_closing and not (hold or self.site.awaits_the_operator)
        is_live, is_finished = self.mode is Mode.LIVE, self._permit.is_finished
        return FleetCommand(tick, commands, is_live, is_finished, is_stalled, self.site.roster)

    def rest(self, ticks: int) -> None:
        """So many cycles are left out, in which AGVs only stand, or repeat a step of charging."""
        self._stall.count_cycle(ticks)
        for track in self._tracks.values():
            track.since += ticks * bool(track.granted)

    def roll_call(self) -> FleetCommand | None:
        """Before the first report, the roster alone: a driver may wait for an AGV that has left."""
        return None if self._report else FleetCommand(-1, (), roster=self.site.roster)

    def _take_last_word(self, state: AgvState) -> None:
        """Count a pick that an AGV finished as it was removed, unless another is on that task."""
        before = self._tracking.departed[state.agv].state
        if before.task not in set(tasks_picked(state)) - set(tasks_picked(before)):
            return
        if any(step.task == before.task for t in self._tracks.values() for step in t.granted):
            return
        if all(track.state.task != before.task for track in self._tracks.values()):
            # It has happened, whether or not that can be written down.
            self.site = site_changes.with_last_word(self._scenario, self.site, state)
            self._tracking.departed[state.agv].state = state
            self._valid_snapshots.clear()
            with suppress(JournalError):
                self._change_site(self.site)

    def _choose_mode(self, permit: Permit) -> None:
        if self.mode is Mode.BATCH and self._report:
            self.mode = mode_for(self._report, self._tracks.values(), self.site, permit)
            if self.mode is Mode.LIVE:
                self._plan = NO_PLAN
                self._grants.leave_lock_step()
                self._valid_snapshots.clear()

    def _may_grant(self, closed: frozenset[Cell], tick: int) -> MayGrant:
        is_paused, strays = self.site.is_paused, {stray.pod for stray in self.site.strays}
        pods = [track.state.pod for track in self._tracks.values()]
        carried = set(pods)
        permitted, scenario = self._permit.tasks, self._scenario
        fits_under_pods, warehouse = scenario.drive_under_pods, scenario.warehouse

        def may_grant(track: Track, step: Step) -> bool:
            kind, cell, start, task = step
            if is_paused:
                return kind is CHARGE
            if kind is MOVE and cell in closed:
                return False
            if kind is LIFT:
                is_carried = cell in carried and pods.count(cell) > (track.state.pod == cell)
                is_away = is_carried or pod_named(scenario, task, cell) in strays
                return task in permitted and not is_away
            # It is then known when the pick ends, even if the AGV is never heard again.
            if kind is PICK and not scenario.picking:
                return start <= tick and not track.granted
            if task in permitted or warehouse.kind(cell) != POD:
                return True
            # A place is kept free for as long as a trip to it is permitted.
            if scenario.picking and kind is MOVE and place_of(task) == cell:
                return False
            # Where AGVs do not fit under pods, one may enter a pod's cell only for its next task.
            return fits_under_pods or bool(self._snapshot_of(track).end_load[1])

        return may_grant

    def _snapshot_of(self, track: Track) -> AgvSnapshot:
        agv, waits_for = track.agv, ""
        upcoming: tuple[str, ...] = ()
        if track.waiting:
            upcoming = track.upcoming(self._lookahead)
            if not self._scenario.drive_under_pods:
                upcoming = self._entering(track) + upcoming
            waits_for = "" if track.granted else self._grants.first_ahead_of(track)
        # Keywords would make this twice as slow.
        return AgvSnapshot(
            track.state,
            tuple(track.granted),
            track.since,
            len(track.waiting) + track.unsent,
            track.busy_until,
            upcoming,
            self._tracking.down.get(agv) or (STOPPING if track.is_recalled else ""),
            agv in self.site.out_of_service,
            agv in self._stuck,
            waits_for,
            track.heading,
        )

    def _entering(self, track: Track) -> tuple[str, ...]:
        """The tasks whose pods' cells it is in next. Work that takes no time may come first."""
        start, kind_of = track.waiting[0].start, self._scenario.warehouse.kind
        steps = itertools.takewhile(lambda step: step.start == start, track.waiting)
        return tuple([step.task for step in steps if step.task and kind_of(step.cell) == POD])

    def _closed(self) -> frozenset[Cell]:
        return self.site.closed.union(*self._holders().values())

    def _holders(self) -> dict[str, set[Cell]]:
        blocked = self._report.blocked if self._report else ()
        kept_clear = self._tracking.kept_clear()
        if not (blocked or self.site.strays or kept_clear):
            return {}
        return {
            SENSOR: set(filter(self._scenario.warehouse.contains, blocked)),
            STRAY: {stray.cell for stray in self.site.strays},
            AGV: kept_clear,
        }

    def _hold(self) -> str:
        if not self._tracks:
            return "every AGV is off the floor"
        return "the fleet is paused" if self.site.is_paused else self._disk_trouble

    def _change_site(self, site: Site) -> None:
        if self._journal:
            self._journal.write_site(site)
        self.site = site

    def _write_down(self) -> bool:
        """A grant is in the journal before it is sent, so a restart knows of every held cell."""
        self._disk_trouble = ""
        try:
            if self._journal and not self._tracking.unknown:
                known = (t for t in self._tracks.values() if t.agv not in self._tracking.awaited)
                self._journal.write_agvs((track.state, tuple(track.granted)) for track in known)
        except JournalError as error:
            self._disk_trouble = str(error)
        return not self._disk_trouble
