"""Simulated people at the stations, for a scenario with `confirm`."""

import random
from collections.abc import Iterable

from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

YOURS_TO_CONFIRM = (
    "The picks are yours to confirm. For simulated pickers, "
    "give the scenario `disturbances: {pick_delay_s: 0}`."
)


class Pickers:
    """Each pick takes the scenario's time, and a delay that is spread exponentially."""

    def __init__(self, scenario: Scenario, seed: int = 0) -> None:
        self._picking, self._task_s = scenario.picking or Picking(), scenario.timing.pick_s
        self._delay_s, self._seed = scenario.disturbances.pick_delay_s, seed
        # By station: the last pick that was seen, and when its pod is no longer needed.
        self._due: dict[Cell, tuple[OpenPick, float]] = {}

    def due(self, picks: Iterable[OpenPick], now_s: float) -> list[OpenPick]:
        """Those that are done, and to be confirmed."""
        picks = list(picks)
        for pick in picks:
            last, due_s = self._due.get(pick.station, (None, 0.0))
            if last is None or last.number != pick.number:
                # The last pick may have been confirmed as late as this one began.
                free_s = max(due_s, pick.began_s if last and last.pod == pick.pod else 0.0)
                free_s += self._after_pod_s(last) if last else 0.0
                self._due[pick.station] = pick, max(pick.began_s, free_s) + self._at_pod_s(pick)
        done = [pick for pick in picks if now_s >= self._due[pick.station][1]]
        self._due.update({pick.station: (pick, now_s) for pick in done})
        return done

    def _after_pod_s(self, pick: OpenPick) -> float:
        return self._picking.item_after_pod_s if pick.order else 0.0

    def _at_pod_s(self, pick: OpenPick) -> float:
        work_s = self._task_s if pick.task else pick.quantity * self._picking.item_s
        work_s = self._picking.stow_s if pick.receipt else work_s
        rng = random.Random(f"{self._seed} {pick.number}")
        delay_s = rng.expovariate(1 / self._delay_s) if self._delay_s else 0.0
        return work_s - self._after_pod_s(pick) + delay_s
