"""The faults that fleets meet. `SteppedRun.finish` holds each run to the auditor."""

import random
from dataclasses import replace

import pytest
from driving import SteppedRun, jobs_of
from warehouses import drawn, hall, random_scenario

from rmfs_fleet.model.conflict import ConflictKind
from rmfs_fleet.model.scenario import Disturbances, Event, Load, Task, Timing
from rmfs_fleet.model.steps import AgvState, StepKind

LATE = Disturbances(delay_probability=0.2)


def silence(live, agv):
    live.garble = lambda report: replace(
        report, states=tuple(state for state in report.states if state.agv != agv)
    )
    live.deliver = lambda commands: [command for command in commands if command.agv != agv]


@pytest.mark.parametrize("times", [40, pytest.param(200, marks=pytest.mark.slow)])
def test_two_agvs_meet_head_on_in_one_lane_over_and_over(times):
    west, east = ((0, 0), (6, 1)), ((6, 0), (0, 1))
    scenario = drawn(
        "P.@@@.P S.....S ..@@@..",
        [(1, 2), (5, 2)],
        [west, east] * times,
        timing=Timing(0, 1, 0),
        disturbances=LATE,
    )
    run = SteppedRun(scenario).finish(100 * times)
    assert len(jobs_of(run)) == 2 * times
    assert len(run.conflicts) >= times
    assert any(conflict.kind is ConflictKind.HEAD_ON for conflict in run.conflicts)


def test_a_tie_at_a_crossing_is_settled_at_once_and_the_same_way_each_run():
    grid = "@@@P@@@ @@@.@@@ S.....P @@@.@@@ @@@.@@@ @@@S@@@"
    scenario = drawn(grid, [(1, 2), (3, 4)], [])
    tasks = (Task("1", (6, 2), (0, 2), at_s=1), Task("2", (3, 0), (3, 5), at_s=1))
    first, *others = (SteppedRun(replace(scenario, tasks=tasks)).finish() for _ in range(3))
    assert others == [first, first]
    assert sorted(route.path.index((3, 2)) for route in first.routes) == [3, 5]


def test_a_loaded_agv_falls_silent_in_an_aisle():
    live = SteppedRun(hall(tasks=10, disturbances=LATE))
    live.until(lambda: live.state("a").load is Load.LOADED and live.state("a").cell[1] in (3, 5))
    task = live.state("a").task
    silence(live, "a")
    live.until(lambda: len(live.reasons()) == live.allocator.status().open)
    assert "a has begun it, and is down: silent" in live.reasons()[task]
    assert live.allocator.status().served >= 7
    silence(live, "nobody")
    assert jobs_of(live.finish())[task][0] == "a"


def test_the_unstarted_task_of_a_broken_agv_moves_and_the_agv_rejoins():
    events = (Event(2, 150, break_down="a"),)
    scenario = hall(tasks=30, disturbances=Disturbances(events=events))
    live = SteppedRun(scenario)
    live.step(2)
    task = live.state("a").task
    run = live.finish()
    assert jobs_of(run)[task][0] != "a"
    assert run.routes[0].jobs[0].lift > 150


def test_an_agv_that_reports_no_fault_and_does_not_move_is_found_out():
    live = SteppedRun(hall(disturbances=LATE))
    live.deliver = lambda commands: [c for c in commands if c.agv != "a" or not c.steps]
    live.step()
    live.until(lambda: live.allocator.status().agvs[0].reason == "makes no progress")
    assert live.finish().routes[0].jobs == ()


MOMENTS = {
    "fetching": (Load.EMPTY, StepKind.MOVE, True),
    "lifting": (Load.LOADED, StepKind.LIFT, True),
    "carrying": (Load.LOADED, StepKind.MOVE, True),
    "picking": (Load.LOADED, StepKind.PICK, True),
    "returning": (Load.RETURNING, StepKind.MOVE, True),
    "releasing": (Load.RETURNING, StepKind.RELEASE, True),
    "going home": (Load.EMPTY, StepKind.MOVE, False),
}


@pytest.mark.parametrize("by", ["operator", "sensor"])
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_cell_closes_ahead_of_an_agv(moment, by):
    scenario = hall(agvs=2, tasks=5, disturbances=Disturbances(0.1))
    rehearsal, seen = SteppedRun(scenario), []
    rehearsal.deliver = lambda commands: seen.append(commands) or commands

    def present_moment():
        steps = next((command.steps for command in seen[-1] if command.agv == "a"), None)
        return steps and (rehearsal.state("a").load, steps[0].kind, bool(steps[0].task))

    rehearsal.until(lambda: seen and present_moment() == MOMENTS[moment])
    tick, here = rehearsal.fleet.tick, rehearsal.state("a").cell
    cell = next(cell for cell in rehearsal.finish().routes[0].path[tick:] if cell != here)
    blocked = replace(scenario, disturbances=Disturbances(0.1, (Event(tick, 40, block=(cell,)),)))
    live = SteppedRun(blocked if by == "sensor" else scenario)
    if by == "operator":
        live.step(tick)
        live.site.set_closed([cell], True)
        live.step(40)
        live.site.set_closed([cell], False)
        live.scenario = blocked
    assert cell not in live.finish().routes[0].path[tick + 1 : tick + 41]


def test_a_task_that_cannot_be_served_says_why_and_resumes():
    live = SteppedRun(hall(tasks=4, every_s=1))
    live.site.set_closed([(2, 0), (8, 0)], True)
    live.step(100)
    assert set(live.reasons().values()) == {"no way is open from its pod to a station"}
    assert not live.is_over
    live.site.set_closed([(2, 0), (8, 0)], False)
    live.finish()


def test_a_block_for_good_ends_the_run_with_the_rest_served():
    scenario = hall(tasks=4)
    event = Event(0, block=(scenario.tasks[0].pod,))
    live = SteppedRun(replace(scenario, disturbances=Disturbances(events=(event,))))
    live.until(lambda: live.is_over)
    assert (list(live.reasons()), live.allocator.status().served) == (["1"], 3)


@pytest.mark.parametrize("seed", range(3))
def test_messages_arrive_twice_late_or_from_an_unknown_agv(seed):
    live, rng = SteppedRun(hall(agvs=4, tasks=16, disturbances=LATE)), random.Random(seed)
    reports, commands = [], []

    def garble(report):
        reports.append(report)
        old = rng.choice(reports[-9:])
        if rng.random() < 0.2:
            return old
        states = [*report.states, *old.states, AgvState("stranger", 3, (1, 1))]
        return replace(report, states=tuple(rng.sample(states, len(states) - 2)))

    def deliver(new):
        commands.append(new)
        return [each for _ in range(2) for each in rng.choice(commands[-4:])]

    live.garble, live.deliver = garble, deliver
    live.finish()


@pytest.mark.parametrize("seeds", [range(start, start + 30) for start in (0, 30)])
def test_on_cramped_floors_a_disturbed_fleet_finishes_or_says_what_is_stuck(seeds):
    finished = 0
    for seed in seeds:
        rng, scenario = random.Random(seed), random_scenario(seed)
        events = (
            Event(rng.randrange(40), rng.randrange(30), break_down=rng.choice(scenario.agvs).id),
            Event(rng.randrange(40), rng.randrange(30), block=((rng.randrange(3), 1),)),
        )
        live = SteppedRun(replace(scenario, disturbances=Disturbances(0.2, events)), seed=seed)
        live.until(lambda live=live: live.is_over)
        if not any(agv.needs_help for agv in live.allocator.status().agvs):
            live.finish()
            finished += 1
    assert finished >= 0.8 * len(seeds)
