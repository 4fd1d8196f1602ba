"""What the executor believes of each AGV, and recalling those whose reports do not fit."""

from collections.abc import Iterable
from dataclasses import replace

from rmfs_fleet.executor.grants import Grants
from rmfs_fleet.executor.health import Health
from rmfs_fleet.executor.presence import Presence
from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.scenario import RETURNING, Agv, Scenario
from rmfs_fleet.model.steps import PICK, AgvState, FleetReport, Holding, step_ticks
from rmfs_fleet.model.warehouse import Cell


class Tracking:
    """`down` says why an AGV cannot be moved, and `departed` has those that have left the floor."""

    def __init__(self, scenario: Scenario, grants: Grants, journal: Iterable[Holding]) -> None:
        self._scenario, self._grants, self._health = scenario, grants, Health(scenario)
        self._presence = Presence()
        self.tracks, self.unknown, self.awaited = (
            grants.tracks,
            self._presence.unknown,
            self._presence.awaited,
        )
        self.down: dict[str, str] = {}
        self.departed: dict[str, Track] = {}
        # Updates are void once anything was granted or recalled after their snapshot.
        self.valid_snapshots: set[int] = set()
        self.unknown.update(self.tracks)
        for state, granted in journal:
            self.tracks[state.agv].state = state
            self.tracks[state.agv].granted.extend(granted)
            self.unknown.discard(state.agv)
        self._is_resumed = len(self.unknown) < len(self.tracks)

    def join(self, agv: str, fleet: Iterable[Agv]) -> None:
        """Await an AGV at its home. The tracks take the sequence of `fleet`, which includes it."""
        recall, tracks = self.departed[agv].recall if agv in self.departed else 0, dict(self.tracks)
        self.tracks.clear()
        for each in fleet:
            newcomer = Track(AgvState(agv, 0, each.home), recall=recall)
            self.tracks[each.id] = newcomer if each.id == agv else tracks[each.id]
        self.await_agv(agv)
        self._review_places()

    def leave(self, agv: str) -> None:
        self.departed[agv] = self.tracks.pop(agv)
        self.down.pop(agv, None)
        self._health.forget(agv)
        self._presence.settle(agv)
        self._review_places(has_changed=True)

    def presumed(self, agv: str, tick: int) -> Holding:
        """A pick is over once its pod has stood for its time, unless the AGV has said otherwise."""
        state, granted = self.tracks[agv].state, tuple(self.tracks[agv].granted)
        if granted and granted[0].kind is PICK and not self._scenario.picking:
            began, heard_at = granted[0].start, self._health.heard_at.get(agv, -1)
            ends = began + step_ticks(self._scenario)[PICK]
            # One that began later than now is of an earlier run's clock.
            if heard_at < max(ends, began + 1) <= tick + 1 or began > tick:
                return replace(state, load=RETURNING), granted[1:]
        return state, granted

    def end_report(self, report: FleetReport, wait_for_all: bool) -> None:
        """Once all its states have been taken."""
        if self.unknown and not wait_for_all:
            contains = self._scenario.warehouse.contains
            for agv in self.unknown - {s.agv for s in report.states if contains(s.cell)}:
                self.await_agv(agv)
        self._check_health(report.tick)
        self._review_places()

    def kept_clear(self) -> set[Cell]:
        return self._presence.kept_clear(self.tracks, self._grants.unplaced)

    def begin(self, first: FleetReport) -> None:
        for state in first.states if first.tick == 0 else ():
            # Nothing was ever granted to it, so it is simply where it says.
            is_new = state.agv in self.unknown and not state.kept
            if is_new and self._scenario.warehouse.contains(state.cell):
                track = self.tracks[state.agv]
                is_off_plan = first.in_lock_step and state.cell != track.state.cell
                self._grants.place(state)
                self._presence.settle(state.agv)
                if is_off_plan:
                    self.recall(track)
        if self._is_resumed or first.tick > 0:
            # An earlier executor's grants may still be on their way.
            seen = {state.agv: state.recall for state in first.states}
            for track in self.tracks.values():
                track.recall, track.is_recalled = seen.get(track.agv, track.state.recall + 1), False
                self.recall(track)

    def take_state(self, state: AgvState, tick: int) -> None:
        track = self.tracks.get(state.agv)
        if track is None:
            return
        is_trusted = not (track.is_recalled or state.kept or state.agv in self.unknown)
        if is_trusted and self._grants.take_progress(track, state, tick):
            self._health.heard_at[state.agv] = tick
        else:
            self._take_unusual(track, state, tick)

    def _take_unusual(self, track: Track, state: AgvState, tick: int) -> None:
        cells = (state.cell, *(step.cell for step in state.kept))
        if not all(map(self._scenario.warehouse.contains, cells)) or track.is_older(state):
            return
        self._health.heard_at[state.agv] = tick
        was_recalled = track.is_recalled
        if self._grants.take_report(state, tick):
            track.recall = max(track.recall, state.recall)
            self.recall(track)
        elif was_recalled and not track.is_recalled:
            self._make_room_for(track)
        if not track.is_recalled:
            self._presence.settle(state.agv)
            self.departed.pop(state.agv, None)
        elif state.cell not in (track.state.cell, *(step.cell for step in track.granted)):
            self._presence.seen_at[state.agv] = state.cell

    def await_agv(self, agv: str) -> None:
        self.unknown.discard(agv)
        self._presence.awaited.add(agv)
        self.recall(self.tracks[agv])

    def recall(self, track: Track) -> None:
        if not track.is_recalled:
            self._grants.recall(track)
            self.valid_snapshots.clear()

    def _make_room_for(self, track: Track) -> None:
        """An AGV that rejoins may have been carried to a cell that is granted to another."""
        self.valid_snapshots.clear()
        for other in self.tracks.values():
            if other is not track and any(s.cell == track.state.cell for s in other.granted):
                self.recall(other)

    def _check_health(self, tick: int) -> None:
        troubles = self._health.troubles(self.tracks.values(), tick, self.unknown)
        for agv, trouble in troubles.items():
            # With a new cause, it may be able to give back steps that it had to keep.
            if trouble != self.down.get(agv):
                self.recall(self.tracks[agv])
        self.down = troubles

    def _review_places(self, has_changed: bool = False) -> None:
        unplaced = self._presence.unplaced(self.tracks.values(), self.down)
        if has_changed or unplaced != self._grants.unplaced:
            self._grants.set_unplaced(unplaced)
            self.valid_snapshots.clear()
