"""What real robots did, as a run record.

A record has whole ticks, and robots do not. Each step goes to the tick nearest to when it ended,
or to the first after that which keeps the order in which things happened. With `motion`, no stop
is sooner than the runs and turns since the last allow.

With picking, the picks are timed by the fleet's clock, so the record must keep up with that. It
falls behind only by what rounding explains, and makes that up at each station.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise, repeat
from typing import Any

from rmfs_fleet.model.pace import Gait, heading_of, pace_of
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.plan import BEFORE, Charge, Job, Objectives, PartJob, Placement, Route, Run
from rmfs_fleet.model.scenario import Agv, Load, Scenario
from rmfs_fleet.model.steps import LOAD_AFTER, AgvState, Step, StepKind, step_ticks
from rmfs_fleet.model.warehouse import POD, STATION, Cell
from rmfs_fleet.robots.leg import Leg
from rmfs_fleet.storage.spool import Spool, Spooled

_BEGUN_WITH = {Load.LOADED: [StepKind.LIFT], Load.RETURNING: [StepKind.LIFT, StepKind.PICK]}
_STOPS_BETWEEN_PICKS = 3
"""A release, a lift and a station. Each may be rounded up by a tick."""
_COMES_TO_REST_S = 1.0
"""A move counts as done a little before the robot stands."""


@dataclass
class _Trail:
    """The end of an AGV's route. It is in `cell`, and was done at tick `free`.

    It is off the floor from tick `off_from`, as it is until it is first found. A station had it
    until tick `kept_until`.
    """

    home: Cell
    cell: Cell
    free: int = 0
    off_from: int | None = 0
    start: Placement = field(default_factory=lambda: Placement(0, None))
    energy_j: float = 0.0
    charged_j: float = 0.0
    load: Load = Load.EMPTY
    way: Gait | Leg | None = None
    begun: dict[StepKind, int] = field(default_factory=dict)
    charge: Charge | None = None
    kept_until: int = 0
    task: str = ""


class Recorder:
    """The past goes to the spool, and only if it `keeps_history`. Set `run_s` as time goes by."""

    def __init__(
        self, scenario: Scenario, keeps_history: bool = True, spool: Spool | None = None
    ) -> None:
        self._scenario, self._keeps_history = as_routed(scenario), keeps_history
        self.spool, self.run_s = spool or Spool(), 0.0
        self._ticks = step_ticks(scenario)
        timing = scenario.timing
        self._work_s = {
            StepKind.LIFT: timing.lift_s,
            StepKind.PICK: timing.pick_s,
            StepKind.RELEASE: timing.release_s,
        }
        self._rounding = _STOPS_BETWEEN_PICKS + scenario.ticks(_COMES_TO_REST_S)
        self._clearance = max(1, scenario.clearance)
        self._trails: dict[str, _Trail]
        self._open_from: dict[Cell, tuple[str, int]]
        self._trails, self._open_from = self.spool.note(
            "trails", ({agv.id: _Trail(agv.home, agv.home) for agv in scenario.agvs}, {})
        )
        self._placed_at = (-1.0, 0)

    def enrol(self, agv: Agv) -> None:
        self._trails.setdefault(agv.id, _Trail(agv.home, agv.home)).home = agv.home

    def energy_j(self, agv: str) -> float:
        """By the scenario's rates, since robots do not report theirs."""
        return self._trails[agv].energy_j

    def charge(self, agv: str) -> float | None:
        """The share of its battery that the record leaves it with now."""
        battery, trail = self._scenario.battery, self._trails[agv]
        if battery is None:
            return None
        waited = max(0, (self._tick if trail.off_from is None else trail.off_from) - trail.free)
        used_j = trail.energy_j + waited * self._scenario.stand_j(trail.load) - trail.charged_j
        return min(1.0, max(0.0, battery.initial - used_j / battery.capacity_j))

    def is_on_floor(self, agv: str) -> bool:
        return self._trails[agv].off_from is None

    def place(self, state: AgvState, battery_j: float | None = None) -> None:
        """Note where an AGV is, if it did not drive there."""
        agv, cell, trail = state.agv, state.cell, self._trails[state.agv]
        if trail.off_from is None and cell == trail.cell:
            return
        if trail.off_from is None:
            tick = waited_until = self._tick_by_hand(trail)
            self._open_from[trail.cell] = (agv, tick)
            if trail.task and not trail.begun and self._scenario.warehouse.kind(trail.cell) == POD:
                self._add("part_jobs", agv, PartJob(trail.task, taken=tick))
        else:
            is_at_start = self.run_s == trail.off_from == 0
            tick, waited_until = 0 if is_at_start else self._tick_by_hand(trail), trail.off_from
            trail.begun = dict.fromkeys(_BEGUN_WITH.get(state.load, ()), BEFORE)
        trail.energy_j += (waited_until - trail.free) * self._scenario.stand_j(trail.load)
        if tick:
            self._add("placements", agv, Placement(tick, cell, battery_j))
            self._add("arrivals", agv, (cell, tick))
        else:
            trail.start = Placement(0, cell, battery_j)
        trail.cell, trail.free, trail.load = cell, tick, state.load
        trail.off_from, trail.way, trail.task = None, self._way_from(tick), state.task

    def take_off(self, state: AgvState, is_picked: bool) -> None:
        """An AGV leaves the floor. The executor says whether its task `is_picked`."""
        agv, trail = state.agv, self._trails[state.agv]
        if trail.off_from is None:
            trail.off_from = max(trail.free + 1, round(self.run_s / self._scenario.tick_s))
            self._add("placements", agv, Placement(trail.off_from, None))
            self._open_from[trail.cell] = (agv, trail.off_from)
        else:
            trail.begun = dict.fromkeys(_BEGUN_WITH.get(state.load, ()), BEFORE)
        if trail.begun or (state.task and self._scenario.warehouse.kind(state.cell) == POD):
            pick = trail.begun.get(StepKind.PICK) if is_picked else None
            job = PartJob(state.task, trail.begun.get(StepKind.LIFT), pick, taken=trail.off_from)
            self._add("part_jobs", agv, job)
        if trail.load is Load.RETURNING and not is_picked:
            trail.load = Load.LOADED
        trail.begun = {}

    def note(self, agv: str, step: Step, load: Load, ended_s: float, drives_on: bool) -> None:
        """`load` is what the AGV came to this step with. If `drives_on`, a move is next."""
        scenario, trail, ticks = self._scenario, self._trails[agv], self._ticks[step.kind]
        ended = round(max(ended_s, self.run_s) / scenario.tick_s)
        begin = max(trail.free, trail.kept_until, ended - ticks)
        only_marks = step.kind is StepKind.PICK and scenario.picking is not None
        is_stop = step.kind is not StepKind.MOVE and not only_marks
        if is_stop:
            begin = self._at_rest(trail, begin)
        if step.kind is StepKind.MOVE:
            begin = self._move(agv, step.cell, begin, drives_on)
            trail.energy_j += scenario.move_j(load)
        elif step.kind is StepKind.CHARGE:
            if trail.charge and trail.charge.end == trail.free:
                begin, start = trail.free, trail.charge.start
            else:
                start = begin
                if trail.charge:
                    self._add("charges", agv, trail.charge)
            ticks = max(ticks, ended - begin)
            trail.charge = Charge(start, begin + ticks)
        else:
            trail.begun[step.kind] = begin
            during = Load.LOADED if step.kind is StepKind.LIFT else load
            trail.energy_j += ticks * scenario.stand_j(during)
        if step.kind is StepKind.RELEASE:
            lift, pick = (trail.begun.get(kind, BEFORE) for kind in (StepKind.LIFT, StepKind.PICK))
            if lift == BEFORE:
                self._add("part_jobs", agv, PartJob(step.task, lift, pick, begin))
            else:
                self._add("jobs", agv, Job(step.task, lift, pick, begin))
            trail.begun = {}
        if is_stop and isinstance(trail.way, Leg):
            work_s = self._work_s.get(step.kind, ticks * scenario.tick_s)
            trail.way.note_stop(begin * scenario.tick_s + work_s)
        trail.energy_j += (begin - trail.free) * scenario.stand_j(load)
        if step.kind is StepKind.CHARGE and (battery := scenario.battery):
            until_full_j = trail.energy_j + (1 - battery.initial) * battery.capacity_j
            gained_j = ticks * scenario.tick_s * battery.charge_j_per_s
            trail.charged_j = min(trail.charged_j + gained_j, until_full_j)
        trail.free, trail.load = begin + ticks, LOAD_AFTER.get(step.kind, load)
        if step.task or not trail.begun:
            trail.task = "" if step.kind is StepKind.RELEASE else step.task

    def note_grant(self, agv: str) -> None:
        """An AGV that had no steps gets some. At a station, picks may have lasted until now."""
        trail, tick_s = self._trails[agv], self._scenario.tick_s
        if self._is_at_picker(trail):
            trail.kept_until = self._tick
            if isinstance(trail.way, Leg):
                left_s = min(trail.way.at_rest_s, (self._tick + self._rounding) * tick_s)
                trail.way.note_stop(max(left_s, self._tick * tick_s))

    def first_report(self, agv: str) -> int:
        """The first tick whose report may tell of an AGV's last step.

        A pick can begin with the report of an arrival, so that waits for the record. The picker is
        not kept waiting for a robot that is simply faster than the scenario says.
        """
        trail = self._trails[agv]
        if not self._is_at_picker(trail):
            return 0
        tick = self._at_rest(trail, trail.free)
        return tick if tick <= self._tick + 1 + self._rounding else 0

    def save(self) -> str:
        """Says why not, if the spool cannot be written."""
        past = self.run_s / self._scenario.tick_s - 2
        self._open_from = {cell: each for cell, each in self._open_from.items() if each[1] > past}
        self.spool.keep("trails", (self._trails, self._open_from))
        return self.spool.save()

    def run(self) -> Run:
        """The whole record, in memory."""
        run = self.spooled_run()
        routes = (replace(r, path=tuple(r.path), jobs=tuple(r.jobs)) for r in run.routes)
        return replace(run, routes=tuple(replace(r, charges=tuple(r.charges)) for r in routes))

    def spooled_run(self) -> Run:
        """The record, with its long lists left on disk."""
        times_s = [trail.free * self._scenario.tick_s for trail in self._trails.values()]
        objectives = Objectives.of(times_s, [trail.energy_j for trail in self._trails.values()])
        homes = {agv.id: agv.home for agv in self._scenario.agvs}
        return Run(objectives, tuple(self._route(agv, homes.get(agv)) for agv in self._trails))

    def _route(self, agv: str, listed_home: Cell | None) -> Route:
        trail, items = self._trails[agv], self.spool.items

        def cells() -> Iterator[Cell]:
            first, end = (trail.start.cell or trail.home, 0), (trail.cell, trail.free + 1)
            stays = pairwise(chain([first], items("arrivals", agv), [end]))
            return chain.from_iterable(repeat(cell, to - tick) for (cell, tick), (_, to) in stays)

        def charges() -> Iterator[Charge]:
            return chain(items("charges", agv), [trail.charge] if trail.charge else [])

        # They are only gone through, so they can stand in for tuples.
        lists: Any = (Spooled(cells), items("jobs", agv), Spooled(charges))
        start = () if trail.start == Placement(0, trail.home) else (trail.start,)
        return Route(
            agv,
            path=lists[0],
            jobs=lists[1],
            charges=lists[2],
            home=None if trail.home == listed_home else trail.home,
            placements=(*start, *items("placements", agv)),
            part_jobs=(*items("part_jobs", agv), *self._job_under_way(trail)),
        )

    def _job_under_way(self, trail: _Trail) -> list[PartJob]:
        scenario, begun = self._scenario, trail.begun
        has_entered = not scenario.drive_under_pods and scenario.warehouse.kind(trail.cell) == POD
        if trail.task and trail.off_from is None and (begun or has_entered):
            return [PartJob(trail.task, begun.get(StepKind.LIFT), begun.get(StepKind.PICK))]
        return []

    @property
    def _tick(self) -> int:
        return math.floor(self.run_s / self._scenario.tick_s + 1e-9)

    def _is_at_picker(self, trail: _Trail) -> bool:
        has_pod = self._scenario.picking is not None and trail.load is Load.LOADED
        return has_pod and self._scenario.warehouse.kind(trail.cell) == STATION

    def _at_rest(self, trail: _Trail, tick: int) -> int:
        """The first tick from this one on at which `motion` lets the AGV stand."""
        if not isinstance(trail.way, Leg):
            return tick
        soonest = self._scenario.ticks(trail.way.at_rest_s)
        beats_motion = self._scenario.picking and soonest > self._tick + 1 + self._rounding
        return tick if beats_motion else max(tick, soonest)

    def _add(self, name: str, agv: str, item: object) -> None:
        if self._keeps_history:
            self.spool.add(name, item, agv)

    def _tick_by_hand(self, trail: _Trail) -> int:
        """After all that is recorded, and the same for robots that have changed places."""
        if self._placed_at[0] != self.run_s:
            last = max(max(each.free, each.off_from or 0) for each in self._trails.values())
            self._placed_at = (self.run_s, max(last + 1, round(self.run_s / self._scenario.tick_s)))
        return max(self._placed_at[1], trail.free + 1, (trail.off_from or 0) + 1)

    def _way_from(self, tick: int) -> Gait | Leg:
        scenario, cell_m = self._scenario, self._scenario.warehouse.cell_m
        if scenario.motion is None:
            return Gait(pace_of(scenario), tick=tick)
        return Leg(scenario.motion, cell_m, scenario.speed_m_per_s, tick * scenario.tick_s)

    def _move(self, agv: str, cell: Cell, begin: int, drives_on: bool) -> int:
        trail = self._trails[agv]
        heading, way = heading_of(trail.cell, cell), trail.way
        if isinstance(way, Gait):
            begin = max(begin, way.earliest(heading))
        elif way:
            way.note_move(heading)
            if cell == trail.home or not drives_on:
                begin = self._at_rest(trail, begin + 1) - 1
        last_holder, open_from = self._open_from.get(cell, (agv, 0))
        if last_holder != agv:
            begin = max(begin, open_from)
        self._open_from[trail.cell] = (agv, begin + self._clearance)
        self._add("arrivals", agv, (cell, begin + 1))
        trail.cell = cell
        if isinstance(way, Gait):
            way.note_move(heading, begin + 1)
        return begin
