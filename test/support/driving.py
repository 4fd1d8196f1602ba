"""Driving simulated AGVs in tests: along a fixed plan, or under the whole set of managers."""

from dataclasses import replace
from functools import partial

from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.executor.grants import Grants
from rmfs_fleet.model.requests import ListOrders, ListPods, ListTasks
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.steps import steps_of
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

QUICK = Settings(allocator="nsga2", evaluations=5)


def executor_of(scenario, plan, **options):
    executor = Grants(scenario, **options)
    executor.follow([steps_of(route) for route in plan.routes])
    return executor


def update(executor, tick, states):
    for state in states:
        if not executor.tracks[state.agv].is_older(state):
            assert not executor.take_report(state, tick)
    executor.grant(tick)
    executor.require_no_deadlock(tick)
    return executor.commands()


def drive(scenario, plan):
    """What the AGVs make of a plan, with only the executor in between."""
    executor, fleet = executor_of(scenario, plan), SimulatedFleet(scenario)
    while True:
        fleet.receive(update(executor, fleet.tick, fleet.report().states))
        if not any(track.granted or track.waiting for track in executor.tracks.values()):
            return replace(fleet.run(), conflicts=plan.conflicts)
        fleet.advance()


class SteppedRun:
    """A run that a test steps through. `garble` and `deliver` stand between it and the AGVs."""

    def __init__(self, scenario, settings=QUICK, state=None, seed=0, **options):
        self.scenario, self._settings, self._state = scenario, settings, state
        self._options = options
        self.fleet = SimulatedFleet(scenario, seed)
        self.garble = lambda report: report
        self.deliver = lambda commands: commands
        self.is_over = False
        self.managers = None
        self.restart()

    def restart(self):
        """Replace every manager, so that only the journal and the AGVs remember anything."""
        if self.managers:
            self.managers.close()
        self.managers = Managers(self.scenario, self._settings, state=self._state, **self._options)
        self.allocator, self.site = self.managers.allocator, self.managers.executor

    def step(self, ticks=1):
        for _ in range(ticks):
            command = self.managers.answer(self.garble(self.fleet.report()))
            self.is_over = self.fleet.is_over(command)
            self.fleet.take_roster(command.roster)
            self.fleet.receive(self.deliver(command.commands))
            self.fleet.advance()

    def until(self, condition, ticks=3000):
        for _ in range(ticks):
            if condition():
                return
            self.step()
        raise AssertionError(f"still waiting after {ticks} ticks: {self.allocator.status()}")

    def state(self, agv):
        return self.fleet.agvs[agv].state()

    def reasons(self):
        return {task.task: task.reason for task in self.allocator.status().tasks if task.is_blocked}

    def finish(self, ticks=3000):
        """Run to the end, and return a record in which every task was validly served once."""
        self.until(lambda: self.is_over, ticks)
        run = self.managers.record(self.fleet.run())
        faults = audit(self.scenario, run)
        assert faults == [], (faults, self.allocator.status())
        self.managers.close()
        return run


def jobs_of(run):
    """Each task's AGV and job."""
    return {job.task: (route.agv, job) for route in run.routes for job in route.jobs}


class Lookups:
    """The requests that list an allocator's work and pods."""

    def __init__(self, allocator):
        self._ask = partial(ALLOCATOR.carry_out, allocator)

    def task(self, name):
        return self._ask(ListTasks(id=name)).items[0]

    def order(self, name):
        return self._ask(ListOrders(id=name)).items[0]

    def tasks(self, state, after, limit):
        return self._ask(ListTasks(state, after=after, limit=limit))

    def orders(self, state, after, limit):
        return self._ask(ListOrders(state, after=after, limit=limit))

    def pods(self, after, limit, *which, **named):
        return self._ask(ListPods(*which, after=after, limit=limit, **named))
