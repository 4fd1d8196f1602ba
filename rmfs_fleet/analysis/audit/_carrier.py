"""With picking: the rules that one AGV must keep on its trips."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence

from rmfs_fleet.analysis.audit._agv import AgvAudit
from rmfs_fleet.analysis.audit._changes import every_job
from rmfs_fleet.analysis.audit._motion import Stop
from rmfs_fleet.analysis.audit._pods import Stay
from rmfs_fleet.analysis.audit._rules import Handling, Rules, noun_of
from rmfs_fleet.analysis.audit._trips import PicksByPod
from rmfs_fleet.model.picking import Pick
from rmfs_fleet.model.plan import BEFORE, PartJob, Route
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import POD, Cell


class CarrierAudit(AgvAudit):
    """The route has its trips as jobs. `picks` has the picks and stows of the pods it carried."""

    def __init__(
        self, rules: Rules, route: Route, stays: Mapping[Cell, Sequence[Stay]], picks: PicksByPod
    ) -> None:
        super().__init__(rules, route)
        self._pick_ticks = 0
        self._stays = stays
        self._trips = [
            (job, picks.between(task.pod, job.lift, _last_tick(job)))
            for job in every_job(route)
            if job.lift is not None and (task := self._task_of(job))
        ]
        self.picks = [pick for _, of_trip in self._trips for pick in of_trip]

    def visit_s(self, pick: Handling) -> tuple[float, float]:
        """Since when it has stood where it is for that, and when it is in the next cell."""
        first = last = self._clamp(self._rules.tick_before(pick.at_s))
        while first and self._path[first - 1] == self._path[first]:
            first -= 1
        while last <= self.ticks and self._path[last] == self._path[first]:
            last += 1
        seconds = self._rules.seconds
        return seconds(first), seconds(last) if last <= self.ticks else math.inf

    def _task_of(self, job: PartJob) -> Task | None:
        if isinstance(name := job.task, TripName) and self._rules.letters.get(name.pod) == POD:
            return Task(f"the pod {list(name.pod)}", name.pod)
        return None

    def _place_faults(self, _what: str, _tick: int, _place: Cell | None, /) -> Iterator[str]:
        """Where a pod belongs is for `PodAudit` to say."""
        yield from ()

    def _runs_into_pod(self, cell: Cell, tick: int) -> bool:
        if not (stays := self._stays.get(cell)):
            return False
        stay = stays[bisect_right(stays, tick + 1, key=lambda each: each.since) - 1]
        return stay.since <= tick + 1 <= stay.until and not self._may_go_under(stay.pod, tick)

    def _pick_stop(self, _job: PartJob, /) -> int | None:
        return None

    def _stops(self) -> Iterator[Stop]:
        yield from super()._stops()
        for pick in () if self._rules.picking.confirm else self.picks:
            if pick.at_s <= self._rules.seconds(self.ticks):
                yield Stop(pick.at_s, pick.at_s + self._rules.pod_s(pick))

    def _job_faults(self) -> Iterator[str]:
        yield from super()._job_faults()
        for job, picks in self._trips:
            yield from self._purpose_faults(job, picks)
            for pick in picks:
                yield from self._pick_faults(job, pick)

    def _purpose_faults(self, job: PartJob, picks: Sequence[Handling]) -> Iterator[str]:
        rules, lift = self._rules, job.lift or 0
        tasks = [pick.task if isinstance(pick, Pick) else "" for pick in picks]
        if not rules.picking.combine and len(picks) > 1 and any(tasks):
            yield self._fault(lift, "begins a trip that serves more than its task, without combine")
        task = rules.tasks.get(tasks[0]) if tasks else None
        # Otherwise the trip may have begun for something that was cancelled, or overtaken.
        if task and not rules.has_requests and BEFORE < lift < rules.ticks(task.at_s):
            yield self._fault(lift, f"lifts a pod for {task.id} before the task arrives")

    def _pick_faults(self, job: PartJob, pick: Handling) -> Iterator[str]:
        rules, it = self._rules, f"the {noun_of(pick)} at {pick.at_s:.1f} s"
        first = last = rules.tick_before(pick.at_s)
        if not rules.picking.confirm:
            last = rules.tick_after(pick.at_s + rules.pod_s(pick))
        if job.release is None:
            last = max(first, min(last, job.held_until - 1))
        # The path of an AGV that was taken off the floor ends with its last step.
        start, end = map(self._clamp, (first, last)) if job.release is None else (first, last)
        if not self._stands(start, end) or self._path[start] != pick.station:
            yield self._fault(first, f"does not stand in {list(pick.station)} for {it}")
        elif job.pick is not None and job.pick < last:
            yield self._fault(job.pick, f"turns back before {it} ends")


def _last_tick(job: PartJob) -> int:
    return job.held_until + 1 if job.release is None else job.release
