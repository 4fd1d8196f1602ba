"""A seeded storm of requests, faults and restarts over the real managers, gateway and journal.

usage: storm.py COUNT [FIRST_SEED]. With a COUNT of 1 it prints all that happens.
"""

import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from rmfs_fleet.model import requests
from rmfs_fleet.startup import start_quickly

start_quickly()

from books import EVERYTHING, Books  # noqa: E402
from floors import LAST_LISTED_S, floor_for  # noqa: E402
from people import People, some_of  # noqa: E402
from robots import Grid, Twist, Vda  # noqa: E402
from verdict import Verdict  # noqa: E402

from rmfs_fleet.analysis.audit import broken_rules  # noqa: E402
from rmfs_fleet.model.scenario import Load  # noqa: E402
from rmfs_fleet.model.settings import Settings  # noqa: E402
from rmfs_fleet.model.steps import FleetCommand, pod_named  # noqa: E402
from rmfs_fleet.simulation.in_process import Managers  # noqa: E402
from rmfs_fleet.simulation.local_gateway import LocalGateway  # noqa: E402
from rmfs_fleet.storage.journal import work  # noqa: E402
from rmfs_fleet.storage.journal.picking import moved_pods  # noqa: E402

STORM_TICKS, PATIENCE_TICKS, LOOK_EVERY_TICKS = 80, 400, 8
DRIVERS = {198: Twist, 199: Vda}
"""By the seed modulo 200. They take far longer than the grid."""
IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None
AT_ONCE = SimpleNamespace(mailbox=SimpleNamespace(ask=lambda job: job()), fraction=1.0)


class StormError(Exception):
    pass


class Outcome(NamedTuple):
    ticks: int
    picks: int
    stows: int
    late: int


class Exposed(Managers):
    """As on ROS, a manager may be `dead` for a while, and requests may come in mid-cycle."""

    dead, answers, meanwhile, report, last = "", 0, None, None, FleetCommand(-1, ())
    last_cycle, deadlines = 0, None

    def answer(self, report):
        self.answers, self.report = self.answers + 1, report
        self.deadlines.advance(report.tick, self.last_cycle)
        if not self.dead:
            self.last = super().answer(report)
        elif self.dead != "executor":
            self.executor.take_report(report)
            if self.dead == "planner" and (snapshot := self.executor.snapshot()):
                self.snapshot = snapshot
                self._dispatch(snapshot)
            self.last = self.executor.command()
        return self.last

    def _dispatch(self, snapshot):
        self.meanwhile()
        goals, self.last_cycle = super()._dispatch(snapshot), snapshot.tick
        self.meanwhile()
        return goals


class Storm(ExitStack):
    def __init__(self, seed, kind, is_told):
        super().__init__()
        self.rng, self._kind, self._is_told = random.Random(seed), kind, is_told
        self.scenario = floor_for(self.rng, has_driver=kind is not Grid)
        self.books, self.tick, self.blocked, self._faults = Books(self.scenario), 0, set(), {}
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(dir=IN_MEMORY)))
        self.enter_context(patch.object(work, "time", self.books.deadlines))
        self._people, self._is_raging = People(self), False
        # The last tick in which an AGV, or with "" any of them, may have missed a command.
        self._out_of_touch, self._ends, self._cells = Counter(), {}, {}
        self._run = self.enter_context(ExitStack())
        self.log("scenario", self.scenario)
        self.log("floor", "\n" + "\n".join(self.scenario.warehouse.rows))
        self._start()

    def log(self, what, detail=""):
        if self._is_told and detail is not None:
            print(self.tick, what, detail)

    def status(self):
        self.gateway._status.expire()
        return self.gateway.status()

    def may_be_unavailable(self):
        """Its disk is full, or the allocator has not had a cycle since it started."""
        return "disk" in self._ends or self.managers.allocator.dispatch is None

    def pod_on(self, state):
        return pod_named(self.scenario, state.task, state.pod)

    def rage(self):
        self._is_raging = True
        mishaps = [self._upset_agv] * 3 + [self._restart] * 3 + [self._fill_disk]
        mishaps += [self._block, self._kill] if self._kind is Grid else [self._restart_driver]
        mishaps = some_of(mishaps, self.rng)
        asking, failing = self.rng.choice([0.15, 0.3, 0.7]), self.rng.choice([0.04, 0.1, 0.25])
        confirming = self.rng.choice([0.08, 0.4, 0.4])
        for _ in range(STORM_TICKS):
            if self.rng.random() < asking:
                self._people.ask()
            if self.rng.random() < failing:
                self.rng.choice(mishaps)()
            # Stows are too short for chance alone to hit many.
            if any(pick.receipt for pick in self.gateway.open_picks()) and self.rng.random() < 0.15:
                self.rng.choice([self._people.disturb_stow, self.rng.choice(mishaps)])()
            if self.books.paused is not None and self.rng.random() < 0.15:
                self._people.ask(self._people.pause)
            self._step(confirms=self.rng.random() < confirming)
        self._is_raging = False

    def settle(self):
        """Closures, strays and lasting faults stay as they are."""
        while self._ends or self._age <= LAST_LISTED_S:
            self._step()
        if self.books.paused is not None and self.rng.random() < 0.8:
            self._people.ask(self._people.pause)
        progress, waited, given_up_at = self.books.progress, 0, None
        self.managers.allocator.tasks._until_done = True
        while True:
            for _ in range(LOOK_EVERY_TICKS):
                self._step()
                if self.managers.last.is_finished or self.managers.last.is_stalled:
                    given_up_at = self.books.progress
                assert given_up_at in (None, self.books.progress), "a run would have ended too soon"
            waited = waited + LOOK_EVERY_TICKS if progress == self.books.progress else 0
            progress, has_waited = self.books.progress, waited >= PATIENCE_TICKS
            self.books.check_site(self.status())
            self.books.check_work(self.gateway)
            if not (doubt := next(Verdict(self).doubts(has_waited), None)):
                return
            # Once more, since an AGV that has just begun another attempt shows no reason.
            if waited > PATIENCE_TICKS:
                self.log("status", self.status())
                raise StormError(doubt)

    def audit(self):
        if self._kind is Grid:
            faults = broken_rules(self.scenario, self.managers.record(self.robots.run()))
            assert not faults, faults[0]

    def mend(self, agv):
        self._faults.pop(agv, None)
        self._out_of_touch[agv] = self.tick
        self.robots.mend(agv)

    def _start(self, moved=()):
        allocator = self.rng.choice(["greedy", "nsga2"])
        options = {"state": self._folder, "until_done": False, "is_attended": True}
        settings = Settings(allocator=allocator, evaluations=2)
        self.managers = self._run.enter_context(Exposed(self.scenario, settings, **options))
        self.managers.meanwhile, self._age = self._ask_in_mid_cycle, 0
        self.managers.deadlines = self.books.deadlines
        robots = self._kind(self.scenario, self.managers, self.rng, self._folder, *moved)
        self.robots = self._run.enter_context(robots)
        self._connect()

    def _connect(self):
        self.gateway = LocalGateway(self.scenario, self.robots, self.managers, AT_ONCE)

    def _ask_in_mid_cycle(self):
        if self._is_raging and self._age and self.rng.random() < 0.03:
            self.books.read_events(self.gateway)
            self._people.ask()

    def _step(self, confirms=True):
        for subject, (tick, end) in list(self._ends.items()):
            if tick <= self.tick:
                del self._ends[subject]
                self.log("over", subject)
                end()
        if self.managers.dead == "executor":
            self._out_of_touch[""] = self.tick
        self._out_of_touch.update(
            {agv: self.tick - self._out_of_touch[agv] for agv in self._faults}
        )
        self.robots.tick()
        self.tick, self._age = self.tick + 1, self._age + 1
        states = self.robots.states()
        self.log("", [(s.agv, s.cell, s.load.name, s.task) for s in states])
        self.books.watch(states)
        self._check_moves(states)
        if self.books.read_events(self.gateway) or self._age == 1:
            self.books.check_work(self.gateway)
        if self.scenario.picking:
            self._check_pods(states)
            has_cycled = (
                self.managers.report and self.managers.report.tick == self.managers.last_cycle
            )
            self.books.deadlines.watch(
                self.books.open_orders(), has_cycled and "disk" not in self._ends
            )
            if confirms and self.scenario.picking.confirm:
                self._people.ask(self._people.confirm)

    def _check_moves(self, states):
        """The simulators themselves raise on any collision."""
        books, cells = self.books, {state.agv: state.cell for state in states}
        for agv, cell in cells.items():
            if self._cells.get(agv, cell) != cell:
                held = (tick for tick in (books.paused, books.closed.get(cell)) if tick is not None)
                since = max(
                    min(held, default=self.tick), *map(self._out_of_touch.__getitem__, ("", agv))
                )
                assert self.tick - since <= self.robots.ticks_to_stop, f"{agv} drives into {cell}"
        self._cells = cells

    def _check_pods(self, states):
        pods = self.gateway.ask(requests.ListPods(limit=EVERYTHING)).items
        self.books.check_stock(pods)
        if self.managers.dead or self._out_of_touch[""] >= self.tick - self.robots.ticks_to_stop:
            return
        standing, snapshot = self.robots.pods.pod_in, self.managers.snapshot
        has_absent = snapshot and len(snapshot.agvs) < len(states)
        for each in pods:
            is_in_doubt = each.agv or (has_absent and each.cell in snapshot.closed)
            assert is_in_doubt or standing.get(each.cell) == each.pod, f"{each} is not there"
        there = {(self.pod_on(s), s.cell) for s in states if s.load is Load.LOADED}
        for pick in self.gateway.open_picks():
            is_excused = (
                "disk" in self._ends or self.tick - max(self._out_of_touch.values(), default=-9) < 3
            )
            assert is_excused or (pick.pod, pick.station) in there, f"{pick} has no pod"
            assert pick.is_cancelled == ((pick.order or pick.receipt) in self.books.cancelled), pick
        for desk in self.gateway.desks():
            slots = {slot.order: slot.number for slot in desk.slots if slot.state == "open"}
            begun = {
                n for n in self.books.open_orders() if self.books.stations.get(n) == desk.station
            }
            assert begun <= slots.keys(), f"an order of {begun} has no slot in {desk}"

    def _for_a_while(self, subject, end, longest=25):
        self._ends[subject] = self.tick + self.rng.randint(1, longest), end
        self.log("begun", subject)

    def _upset_agv(self):
        agv, fault = self.rng.choice(sorted(self.books.homes)), self.rng.choice(self.robots.faults)
        self.log(fault, agv)
        self.robots.upset(agv, fault)
        self._faults[agv] = fault
        if fault not in self.robots.lasting or self.rng.random() < 0.7:
            self._for_a_while(agv, lambda: self.mend(agv))

    def _block(self):
        def block(cells):
            self.blocked = cells
            self.robots.block(cells)

        block({self._people.awkward(self._people.cells)})
        self.log("block", self.blocked)
        if self.rng.random() < 0.7:
            self._for_a_while("block", lambda: block(set()))

    def _fill_disk(self):
        def set_full(is_full, journals=("work_journal", "floor_journal")):
            for journal in journals:
                getattr(self.managers, journal).sql.execute(f"PRAGMA query_only = {is_full}")

        if self._age:
            set_full(
                True, self.rng.sample(["work_journal", "floor_journal"], self.rng.randint(1, 2))
            )
            self._for_a_while("disk", lambda: set_full(False), 8)

    def _restart(self):
        def start(manager):
            getattr(self.managers, f"start_{manager}")()
            self.managers.dead = ""
            self._connect()

        if self._age and not self.managers.dead:
            manager = self.managers.dead = self.rng.choice(["allocator", "executor", "planner"])
            self._for_a_while(manager, lambda: start(manager), self.rng.choice([2, 9]))
        elif self.managers.dead == "planner":
            self.log("restart", "allocator")
            self.managers.start_allocator()
            self._connect()

    def _restart_driver(self):
        if self._age:
            self.log("restart", "driver")
            self._out_of_touch[""] = self.tick
            self.robots.restart_driver()

    def _kill(self):
        """Everything dies, and a new simulation starts on the journal."""
        if self.managers.dead:
            return
        self.log("kill")
        self.books.read_events(self.gateway)
        self._run.close()
        self.books.deadlines.begin_new_run(after_s=self.rng.choice([0, 20, 100]))
        self._start([moved_pods(self._folder, self.scenario)])
        self._cells, self._out_of_touch[""] = {}, self.tick
        self.robots.block(self.blocked)
        for agv in list(self._faults):
            self.mend(agv)
        self.books.begin_new_run(self.gateway)
        self._step()
        self._people.ask(self._people.repeat)


def weather(seed, kind=None, is_told=False):
    """Raises `StormError`, which names the seed."""
    try:
        with Storm(seed, kind or DRIVERS.get(seed % 200, Grid), is_told) as storm:
            storm.rage()
            storm.settle()
            storm.audit()
    except Exception as error:
        raise StormError(f"seed {seed}: {type(error).__name__}: {error}") from error
    books, stows = storm.books, storm.books.goods.stows
    return Outcome(storm.tick, books.progress - stows, stows, books.deadlines.late)


def _outcome(seed, is_told=False):
    try:
        return weather(seed, is_told=is_told)
    except StormError as error:
        print(traceback.format_exc() if is_told else error, flush=True)
        return None


if __name__ == "__main__":
    count, first = map(int, [*sys.argv[1:], 0][:2])
    began = time.monotonic()
    with ProcessPoolExecutor() as cores:
        outcomes = []
        for outcome in cores.map(_outcome, range(first, first + count), [count == 1] * count):
            outcomes.append(outcome)
            if len(outcomes) % 1000 == 0:
                print(f"{len(outcomes):,} done", flush=True)
    ticks, picks, stows, late = map(sum, zip((0, 0, 0, 0), *filter(None, outcomes), strict=True))
    failed, took_s = outcomes.count(None), time.monotonic() - began
    done = f"{ticks:,} ticks, {picks:,} picks, {stows:,} stows, {late:,} late orders"
    print(f"{count:,} seeds, {failed} failed: {done}, {took_s:.0f} s")
    sys.exit(bool(failed))
