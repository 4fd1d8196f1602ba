"""Telling when an AGV is down: it says so, it is silent, or it makes no progress."""

from collections.abc import Container, Iterable

from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import step_ticks

SILENT_AFTER_S = 3.0
STALLED_AFTER_S = 20.0
RETRY_AFTER_S = 30.0


class Health:
    def __init__(self, scenario: Scenario) -> None:
        self._ticks = step_ticks(scenario)
        self._silence = max(2, scenario.ticks(SILENT_AFTER_S))
        self._patience = scenario.ticks(STALLED_AFTER_S) + pace_of(scenario).longest
        self._retry = scenario.ticks(RETRY_AFTER_S)
        self.heard_at: dict[str, int] = {}
        self._stalled_until: dict[str, int] = {}
        self._faulty_at: dict[str, int] = {}

    def forget(self, agv: str) -> None:
        self.heard_at.pop(agv, None)
        self._stalled_until.pop(agv, None)
        self._faulty_at.pop(agv, None)

    def troubles(
        self, tracks: Iterable[Track], tick: int, excused: Container[str]
    ) -> dict[str, str]:
        """Why each of those that cannot be relied on to move cannot."""
        troubles, heard_at, silent_by = {}, self.heard_at, tick - self._silence
        for track in tracks:
            agv = track.agv
            if agv in excused:
                continue
            if heard_at.get(agv, -self._silence) <= silent_by:
                troubles[agv] = "silent"
            elif track.state.fault:
                # The fault explains its delay, so it is not held back once that has cleared.
                troubles[agv], self._faulty_at[agv] = track.state.fault, tick
                self._stalled_until.pop(agv, None)
            else:
                if tick > track.since + self._patience and track.granted and not track.is_recalled:
                    self._note_delay(track, tick)
                if agv in self._stalled_until and tick < self._stalled_until[agv]:
                    troubles[agv] = "makes no progress"
        return troubles

    def _note_delay(self, track: Track, tick: int) -> None:
        step = track.granted[0]
        since = max(track.since, step.start, self._faulty_at.get(track.agv, 0))
        if tick > since + self._ticks[step.kind] + self._patience:
            # With its steps recalled it can show no progress, so it is tried again later.
            self._stalled_until[track.agv] = tick + self._retry
