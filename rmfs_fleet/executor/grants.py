"""Granting steps in the passing sequence, as the AGVs report progress."""

import math
from collections import deque
from collections.abc import Callable, Sequence

from rmfs_fleet.executor.passage import PassingSequence
from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.pace import ANY_HEADING, heading_of, pace_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import MOVE, PICK, AgvState, Step, Steps, step_ticks

CELLS_AHEAD = 4
_DELAY_S = 1.0
"""From a robot's pose to its wheels, by way of a cycle: latency, the managers and its reaction."""
_BRAKING_SHARE = 0.8

MayGrant = Callable[[Track, Step], bool]


def cells_to_keep_speed(scenario: Scenario) -> int:
    """The moves that an AGV with `motion` must be granted so as never to brake on a free lane.

    It may be almost a cell beyond the one that it reports, and goes one more until the next report.
    """
    if scenario.motion is None:
        return 0
    speed = scenario.speed_m_per_s
    braking_m = speed**2 / (2 * _BRAKING_SHARE * scenario.motion.accel_m_per_s2)
    return 2 + math.ceil((braking_m + speed * _DELAY_S) / scenario.warehouse.cell_m)


class Grants:
    """Planned ticks only hold AGVs back; safety comes from the sequence alone.

    With a clearance, an AGV is granted up to `cells_ahead` cells, and any delay is safe. Without
    one, a plan lets an AGV enter a cell while another leaves it. That is safe only in lock step,
    so moves are then granted a tick at a time. With `motion`, `cells_ahead` is raised as needed.
    """

    def __init__(self, scenario: Scenario, cells_ahead: int = CELLS_AHEAD) -> None:
        self.tracks = {agv.id: Track(AgvState(agv.id, 0, agv.home)) for agv in scenario.agvs}
        self.unplaced: set[str] = set()
        self.cells_ahead = max(cells_ahead, cells_to_keep_speed(scenario))
        self._has_motion, self._ticks_ahead = scenario.motion is not None, cells_ahead
        if self._has_motion:
            # A move's `start` is after its turn and its speeding up, which need the grant too.
            needed = pace_of(scenario).longest + scenario.ticks(_DELAY_S) + 1
            self._ticks_ahead = max(cells_ahead, needed)
        self._ticks = step_ticks(scenario)
        self._sequence = PassingSequence(scenario.clearance)
        self._last_active = self._granted = 0

    def placed(self) -> list[Track]:
        if not self.unplaced:
            return list(self.tracks.values())
        return [track for agv, track in self.tracks.items() if agv not in self.unplaced]

    def set_unplaced(self, agvs: set[str]) -> None:
        """These are recalled, and have no turn in any cell. Call it too when `tracks` changes."""
        self.unplaced = agvs
        self._sequence.outdate()

    def follow(self, routes: Sequence[Steps]) -> None:
        """Replace every AGV's waiting steps."""
        starts = {route.agv: route.first_step for route in routes}
        if starts != {t.agv: t.state.steps_done + len(t.granted) for t in self.placed()}:
            raise InputError("the routes do not begin where this scenario's AGVs are")
        for route in routes:
            track = self.tracks[route.agv]
            # Where one that is recalled will stand is not known.
            if (route.steps or track.waiting) and not track.is_recalled:
                track.waiting = deque(route.steps)
        self._sequence.outdate_routes()

    def leave_lock_step(self) -> None:
        """Drop the plan, and keep a clearance from now on."""
        self._sequence.clearance = max(1, self._sequence.clearance)
        for track in self.tracks.values():
            track.drop_route()
        self._sequence.outdate()

    def recall(self, track: Track) -> None:
        """Ask for the granted steps back. Their cells stay the AGV's until it has answered."""
        if not track.is_recalled:
            track.is_recalled, track.recall = True, track.recall + 1
            track.drop_route()
            self._sequence.outdate()

    def place(self, state: AgvState) -> None:
        """Believe an AGV to which nothing was ever granted."""
        track = self.tracks[state.agv]
        track.state, track.recall = state, state.recall
        self._sequence.outdate()

    def take_report(self, state: AgvState, tick: int) -> bool:
        """Note an AGV's progress. True if its report does not follow from what was granted."""
        track = self.tracks[state.agv]
        if track.is_recalled:
            if state.recall == track.recall:
                track.state, track.granted, track.since = state, deque(state.kept), tick
                track.is_recalled = False
                self._sequence.outdate()
            # An AGV may have seen higher numbers from an earlier executor.
            track.recall = max(track.recall, state.recall + track.is_recalled)
            return False
        return not self.take_progress(track, state, tick)

    def take_progress(self, track: Track, state: AgvState, tick: int) -> bool:
        """Believe a report if it follows from what was granted, and say whether it does."""
        granted, cell = track.granted, track.state.cell
        done = state.steps_done - track.state.steps_done
        if not 0 <= done <= len(granted) or state.recall != track.recall:
            return False
        if state.cell != (granted[done - 1].cell if done else cell):
            return False
        while done:
            step, track.since, done = granted.popleft(), tick, done - 1
            if step.kind is MOVE:
                self._sequence.leave(cell, track.agv, tick)
                track.heading, cell = heading_of(cell, step.cell), step.cell
        track.state = state
        return True

    def grant(self, tick: int, may_grant: MayGrant = lambda _track, _step: True) -> bool:
        """True if any step was granted."""
        until = math.inf if self._has_motion else tick + self._ticks_ahead
        self._sequence.update(self.placed(), until)
        granted_before = self._granted
        if self._sequence.clearance == 0:
            self._grant_one_tick(tick, may_grant)
        else:
            for track in self.tracks.values():
                if track.waiting:
                    self._grant_ahead(track, tick, may_grant)
                if self._has_motion:
                    track.facing = _facing(track, may_grant) if track.waiting else ANY_HEADING
        return self._granted > granted_before

    def commands(self) -> tuple[Steps, ...]:
        """Every step that is granted and not done, every open recall, and where to turn to."""
        return tuple(
            [
                track.command()
                for track in self.tracks.values()
                if track.granted or track.is_recalled or track.facing != ANY_HEADING
            ]
        )

    def first_ahead_of(self, track: Track) -> str:
        """The other AGV, if any, that must pass before this one's next step."""
        first = self._sequence.first(track.waiting[0].cell) if track.waiting else ""
        return "" if first == track.agv else first

    def require_no_deadlock(self, tick: int) -> None:
        """If nothing is granted and nobody waits for a planned tick, nothing ever will be."""
        if any(track.granted for track in self.tracks.values()):
            self._last_active = tick
        unfinished = [track for track in self.tracks.values() if track.waiting]
        is_quiet = tick > self._last_active + self._sequence.clearance
        if is_quiet and unfinished and all(t.waiting[0].start <= tick for t in unfinished):
            track = unfinished[0]
            cell = track.waiting[0].cell
            raise RunError(
                f"the routes deadlock at tick {tick}: {track.agv} waits for "
                f"{self._sequence.first(cell)} to pass through {list(cell)}"
            )

    def _grant_ahead(self, track: Track, tick: int, may_grant: MayGrant) -> None:
        # Taking a grant back is slow, so none is made long before it is needed.
        waiting, granted, horizon = track.waiting, track.granted, tick + self._ticks_ahead
        while waiting and (waiting[0].start < horizon or (self._has_motion and _rolls_on(track))):
            step = waiting[0]
            if step.kind is MOVE:
                if len(granted) >= self.cells_ahead and track.moves_granted() >= self.cells_ahead:
                    return
                if not self._sequence.is_open(step.cell, track.agv, tick):
                    return
            if not may_grant(track, step):
                return
            self._grant_next(track, tick)

    def _grant_next(self, track: Track, tick: int) -> None:
        step = track.waiting.popleft()
        if not track.granted:
            track.since = tick
        # The journal then has the tick at which a pick began.
        track.granted.append(
            step._replace(start=tick) if step.kind is PICK and step.start < tick else step
        )
        if step.kind is MOVE:
            self._sequence.admit(step.cell, track.agv)
        self._granted += 1

    def _grant_one_tick(self, tick: int, may_grant: MayGrant) -> None:
        """Move the largest set of due AGVs in which each one's cell is free or is being left."""
        tracks = self.tracks.items()
        due = {agv: track for agv, track in tracks if self._make_due(track, tick, may_grant)}
        follower_of: dict[str, str] = {}
        held: list[str] = []
        for agv, track in due.items():
            cell = track.waiting[0].cell
            if self._sequence.is_open(cell, agv, tick):
                continue
            leader = due.get(self._sequence.first(cell))
            if leader and leader.state.cell == cell and self._sequence.is_second(cell, agv):
                follower_of[leader.agv] = agv
            else:
                held.append(agv)
        while held:
            agv = held.pop()
            del due[agv]
            if agv in follower_of:
                held.append(follower_of[agv])
        for track in due.values():
            self._grant_next(track, tick)

    def _make_due(self, track: Track, tick: int, may_grant: MayGrant) -> bool:
        """Grant what the AGV does on the spot now; say whether it would then move in this tick."""
        while track.waiting and track.waiting[0].start <= tick:
            if any(self._ticks[step.kind] for step in track.granted):
                return False
            if not may_grant(track, track.waiting[0]):
                return False
            if track.waiting[0].kind is MOVE:
                return True
            self._grant_next(track, tick)
        return False


def _rolls_on(track: Track) -> bool:
    """Whether the next step goes on with a granted run. To hold that back would brake the AGV."""
    if not track.granted:
        return False
    last, step = track.granted[-1], track.waiting[0]
    return last.kind is step.kind is MOVE and step.start <= last.start + 1


def _facing(track: Track, may_grant: MayGrant) -> int:
    """Only towards a move that waits for its turn or its time, so a pause stops turns too."""
    step = track.waiting[0]
    if step.kind is MOVE and may_grant(track, step):
        return heading_of(track.end_cell, step.cell)
    return ANY_HEADING
