"""The rules that one AGV must keep by itself."""

from collections.abc import Iterator
from itertools import chain, dropwhile, pairwise

from rmfs_fleet.analysis.audit._changes import end_of, every_job, off_floor, part_job_faults
from rmfs_fleet.analysis.audit._motion import Stop, motion_faults
from rmfs_fleet.analysis.audit._rules import Rules, Span, Undone, fault
from rmfs_fleet.model.plan import BEFORE, PartJob, Route, changes_in
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.warehouse import CHARGER, POD, STATION, WALL, Cell

_ROUNDING_J = 1e-6


class AgvAudit:
    """Replays a route that has at least one cell. `faults` also fills in `energy_j`."""

    def __init__(self, rules: Rules, route: Route) -> None:
        self._rules = rules
        self._route = route
        self._path = route.path
        self.ticks = len(route.path) - 1
        self._moves = changes_in(route.path)
        self.energy_j = 0.0
        self._pick_ticks = rules.pick
        # Entry t of each is about the step from tick t to tick t + 1.
        self._loads = [Load.EMPTY] * self.ticks
        self._own_pods: list[Cell | None] = [None] * self.ticks
        self._charging = [False] * self.ticks
        self._is_off = off_floor(route, self.ticks)
        self._placements = {placement.tick: placement for placement in route.placements}

    def faults(self) -> Iterator[str]:
        yield from self._home_faults()
        yield from self._job_faults()
        yield from self._charge_faults()
        yield from self.move_faults()
        yield from motion_faults(self._rules, self._route, self._stops())
        yield from self._energy_faults()

    def _fault(self, tick: int, what: str) -> str:
        return fault(self._route.agv, self._path[self._clamp(tick)], tick, what)

    def _clamp(self, tick: int) -> int:
        return min(max(tick, 0), self.ticks)

    def _stands(self, start: int, end: int) -> bool:
        return 0 <= start <= end <= self.ticks and len(set(self._path[start : end + 1])) == 1

    def _home_faults(self) -> Iterator[str]:
        route = self._route
        home = route.home or self._rules.homes[route.agv]
        # It may have been given its new home in the course of the run.
        may_start = 0 in self._placements or self._path[0] == self._rules.homes.get(route.agv)
        ends = ((0, "start", may_start), (self.ticks, "end", route.ends_off_floor))
        for tick, verb, is_excused in ends:
            if self._path[tick] != home and not is_excused:
                what = self._fault(tick, f"does not {verb} at its home {list(home)}")
                yield Undone(what) if verb == "end" else what

    def _job_faults(self) -> Iterator[str]:
        rules, free_from = self._rules, 0
        yield from part_job_faults(self._route)
        for job in every_job(self._route):
            end = end_of(rules, job)
            start = end if job.lift is None else job.lift
            task = self._task_of(job)
            if task is None:
                yield self._fault(start, f"serves {job.task}, which is no task of the scenario")
                continue
            yield from self._order_faults(job, task, free_from)
            yield from self._step_faults(job, task)
            pick_ends = end if job.pick is None else job.pick + self._pick_ticks
            if self._was_before(job, job.pick):
                pick_ends = 0
            free, lift, picked, done = map(self._clamp, (free_from, start, pick_ends, end))
            # One that was absent at the start brings its pod along.
            off = self._is_off[lift:done]
            if any(dropwhile(bool, off) if self._was_before(job, job.lift) else off):
                yield self._fault(start, f"leaves the floor in the middle of {task.id}")
            self._own_pods[free:done] = [task.pod] * (done - free)
            self._loads[lift:picked] = [Load.LOADED] * (picked - lift)
            self._loads[picked:done] = [Load.RETURNING] * (done - picked)
            free_from = end

    def _task_of(self, job: PartJob) -> Task | None:
        """A task may be cancelled once its AGV has left it undone."""
        given_up = self._rules.withdrawn.get(job.task) if job.pick is None else None
        return self._rules.tasks.get(job.task, given_up)

    def _stops(self) -> Iterator[Stop]:
        rules, timing = self._rules, self._rules.scenario.timing
        for job in every_job(self._route):
            for tick, lasts_s in (
                (job.lift, timing.lift_s),
                (self._pick_stop(job), timing.pick_s),
                (job.release, timing.release_s),
            ):
                if tick is not None and 0 <= tick <= self.ticks:
                    yield Stop(rules.seconds(tick), rules.seconds(tick) + lasts_s)

    def _pick_stop(self, job: PartJob, /) -> int | None:
        return job.pick

    def _was_before(self, job: PartJob, tick: int | None) -> bool:
        return tick == BEFORE and job in self._route.part_jobs

    def _order_faults(self, job: PartJob, task: Task, free_from: int) -> Iterator[str]:
        rules = self._rules

        def after(start: int | None, ticks: int) -> int:
            return 0 if start is None or self._was_before(job, start) else start + ticks

        for tick, earliest, step, reason in (
            (job.lift, free_from, "lift", "it is free"),
            (job.lift, rules.ticks(task.at_s), "lift", "the task arrives"),
            (job.pick, after(job.lift, rules.lift), "pick", "the lift ends"),
            (job.release, after(job.pick, self._pick_ticks), "release", "the pick ends"),
        ):
            if tick is not None and tick < earliest and not self._was_before(job, tick):
                what = f"begins the {step} of {task.id} before {reason}, at tick {earliest}"
                yield self._fault(tick, what)

    def _step_faults(self, job: PartJob, task: Task) -> Iterator[str]:
        rules = self._rules
        for step, start, ticks, place in (
            ("lift", job.lift, rules.lift, task.pod),
            ("pick", job.pick, self._pick_ticks, task.station),
            ("release", job.release, rules.release, task.pod),
        ):
            if start is None or self._was_before(job, start):
                continue
            what, end = f"the {step} of {task.id}", start + ticks
            if job.pick is None and job.release is None:
                # It may have left, or the run have ended, in the middle of the lift.
                end = min(end, self.ticks if job.taken is None else job.taken)
            if not self._stands(start, end) or end > (end if job.taken is None else job.taken):
                yield self._fault(start, f"does not stand still for the {ticks} ticks of {what}")
            else:
                yield from self._place_faults(what, start, place)

    def _place_faults(self, what: str, tick: int, place: Cell | None, /) -> Iterator[str]:
        if place is None:
            if self._rules.letters.get(self._path[tick]) != STATION:
                yield self._fault(tick, f"{what} is not at a station")
        elif self._path[tick] != place:
            yield self._fault(tick, f"{what} belongs at {list(place)}")

    def _charge_faults(self) -> Iterator[str]:
        for charge in self._route.charges:
            start, end = charge.start, charge.end
            if not self._stands(start, end):
                yield self._fault(start, f"does not stand still for its charge until tick {end}")
            elif self._rules.letters.get(self._path[start]) != CHARGER:
                yield self._fault(start, "charges where there is no charger")
            elif any(self._is_off[start:end]):
                yield self._fault(start, "charges while it is off the floor")
            else:
                self._charging[start:end] = [True] * (end - start)

    def move_faults(self) -> Iterator[str]:
        rules = self._rules
        breakdowns = rules.breakdowns.get(self._route.agv)
        was_vertical: bool | None = None
        arrived = 0
        by_hand = self._moves_by_hand()
        for tick in sorted(by_hand.union(self._moves)):
            if tick in by_hand:
                was_vertical = None
                continue
            here, there = self._path[tick : tick + 2]
            if self._is_off[tick]:
                yield self._fault(tick, "moves while it is off the floor")
            letter = rules.letters.get(there, WALL)
            if abs(there[0] - here[0]) + abs(there[1] - here[1]) != 1:
                yield self._fault(tick, f"jumps to {list(there)}")
            elif letter == WALL:
                yield self._fault(tick, f"drives into the wall at {list(there)}")
            elif self._runs_into_pod(there, tick):
                yield self._fault(tick, f"drives into the pod at {list(there)}")
            if (here, there) in rules.wrong_ways:
                yield self._fault(tick, f"drives against a one-way lane to {list(there)}")
            vertical = here[0] == there[0]
            if tick - arrived < rules.turn and was_vertical not in (None, vertical):
                yield self._fault(tick, f"turns in {tick - arrived} ticks and needs {rules.turn}")
            was_vertical, arrived = vertical, tick + 1
            if breakdowns and _during(tick, breakdowns):
                yield self._fault(tick, "moves while it is broken down")
            if there in rules.blocks and _during(tick, rules.blocks[there]):
                yield self._fault(tick, f"enters {list(there)} while that is blocked")

    def _moves_by_hand(self) -> set[int]:
        return {tick - 1 for tick, each in self._placements.items() if each.cell and tick}

    def _runs_into_pod(self, cell: Cell, tick: int) -> bool:
        return self._rules.letters[cell] == POD and not self._may_go_under(cell, tick)

    def _may_go_under(self, pod: Cell, tick: int) -> bool:
        fits_under = self._rules.scenario.drive_under_pods and self._loads[tick] == Load.EMPTY
        return fits_under or pod == self._own_pods[tick]

    def _energy_faults(self) -> Iterator[str]:
        scenario, tick_s = self._rules.scenario, self._rules.tick_s
        move_j = [rate * scenario.warehouse.cell_m for rate in scenario.energy.move_j_per_m]
        stand_j = [rate * tick_s for rate in scenario.energy.stand_j_per_s]
        drives, battery = set(self._moves) - self._moves_by_hand(), scenario.battery
        level_j = battery.capacity_j * battery.initial if battery else 0.0
        for tick, end in self._even_stretches():
            is_free = self._charging[tick] or self._is_off[tick]
            used_j = 0.0 if is_free else (move_j if tick in drives else stand_j)[self._loads[tick]]
            self.energy_j += used_j * (end - tick)
            if battery is None:
                continue
            if (placed := self._placements.get(tick)) and placed.battery_j is not None:
                level_j = min(placed.battery_j, battery.capacity_j)
            gained_j = battery.charge_j_per_s * tick_s * self._charging[tick] - used_j
            if level_j + gained_j * (end - tick) < -_ROUNDING_J:
                lasts = int((level_j + _ROUNDING_J) / used_j) if level_j > 0 else 0
                yield self._fault(tick + lasts, "runs its battery flat")
                battery = None
            else:
                level_j = min(level_j + gained_j * (end - tick), battery.capacity_j)

    def _even_stretches(self) -> Iterator[tuple[int, int]]:
        """From and to which tick it does one thing: a single move, or a whole wait or charge."""
        states = changes_in(self._loads), changes_in(self._charging), changes_in(self._is_off)
        changes = chain(self._moves, *states)
        cuts = {0, self.ticks, *self._moves, *self._placements, *(tick + 1 for tick in changes)}
        return pairwise(sorted(tick for tick in cuts if 0 <= tick <= self.ticks))


def _during(tick: int, spans: list[Span]) -> bool:
    return any(start <= tick < end for start, end in spans)
