"""AGVs that come and go. `SteppedRun.finish` holds each run to the auditor."""

import math
import random
from contextlib import suppress
from dataclasses import replace

import pytest
from driving import SteppedRun, jobs_of
from warehouses import drawn, hall

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Placement
from rmfs_fleet.model.scenario import Battery, Disturbances, Event, Load, Timing
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.storage.journal.database import JournalError

LATE = Disturbances(delay_probability=0.2)


def switch_off(live, agv):
    live.garble = lambda report: replace(
        report, states=tuple(state for state in report.states if state.agv != agv)
    )
    live.deliver = lambda commands: [command for command in commands if command.agv != agv]


def doing(live):
    return {agv.agv: agv.activity for agv in live.allocator.status().agvs}


def carry(live, load):
    """Until a has that load in an aisle. Returns its task and pod."""
    live.until(lambda: live.state("a").load is load and live.state("a").cell[1] in (1, 3, 5))
    live.step()
    return live.state("a").task, live.state("a").pod


def test_an_agv_joins_a_fleet_that_was_driving_a_plan():
    live = SteppedRun(hall(agvs=2, tasks=12, timing=Timing()))
    live.step(10)
    assert live.site.add_agv("new", (9, 6))
    assert not live.site.add_agv("new", (9, 6))
    live.step()
    assert doing(live)["new"] == "absent"
    *_, added = live.finish().routes
    assert (added.agv, added.home, added.path[-1]) == ("new", (9, 6), (9, 6))
    assert added.placements == (Placement(0, None), Placement(11, (9, 6)))
    assert added.jobs


def test_an_agv_appears_only_once_its_home_is_free():
    live = SteppedRun(hall(agvs=2, tasks=8))
    live.until(lambda: live.state("a").cell == (2, 0))
    live.site.add_agv("new", (2, 0))
    live.step(3)
    assert "new" not in live.fleet.agvs
    live.until(lambda: "new" in live.fleet.agvs)
    live.finish()


def test_a_dead_agv_that_bars_the_only_lane_is_cleared_away():
    dead = Disturbances(events=(Event(0, break_down="a"),))
    live = SteppedRun(drawn("P...S @@@.@", [(2, 0), (3, 1)], [(0, 0)], disturbances=dead))
    live.step(20)
    assert live.reasons()
    assert live.site.remove_agv("a")
    assert not live.site.remove_agv("a")
    run = live.finish()
    assert jobs_of(run)["1"][0] == "b"
    assert (run.routes[0].placements, doing(live)["a"]) == ((Placement(20, None),), "off the floor")


@pytest.mark.parametrize("under", [False, True])
@pytest.mark.parametrize("load", [Load.LOADED, Load.RETURNING])
def test_its_task_goes_to_another_unless_it_was_picked(load, under):
    live = SteppedRun(hall(drive_under_pods=under, disturbances=LATE))
    task, _ = carry(live, load)
    with pytest.raises(InputError, match="a may have moved the pod"):
        live.site.remove_agv("a")
    live.site.remove_agv("a", pod_is_back=True)
    run = live.finish()
    assert (task in jobs_of(run)) == (load is Load.LOADED)
    assert [job.task for job in run.routes[0].part_jobs] == [task]
    assert live.allocator.status().served == 8


def test_a_pick_that_ends_as_the_agv_is_removed_is_not_made_twice():
    live = SteppedRun(hall(disturbances=LATE))
    live.until(lambda: live.state("a").load is Load.RETURNING)
    task = live.state("a").task
    live.site.remove_agv("a", pod_is_back=True)
    assert task not in jobs_of(live.finish())


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("away", [1, 0], ids=["before the station", "in it"])
@pytest.mark.parametrize("silent_s", [1, 20])
def test_a_task_is_picked_once_though_its_agv_is_removed_in_silence(
    tmp_path, away, silent_s, restarts
):
    live = SteppedRun(hall(2, 1, disturbances=LATE), state=tmp_path)
    stations = live.scenario.warehouse.stations
    live.until(lambda: min(math.dist(live.state("a").cell, each) for each in stations) == away)
    live.step()
    switch_off(live, "a")
    live.step(silent_s)
    if restarts:
        live.restart()
        live.step()
    live.site.remove_agv("a", pod_is_back=True)
    assert ("1" in jobs_of(live.finish())) == ((away, silent_s) != (0, 20))


def test_a_record_is_valid_though_a_task_was_cancelled_after_its_agv_was_removed():
    live = SteppedRun(hall(disturbances=LATE))
    task, _ = carry(live, Load.LOADED)
    live.site.remove_agv("a", pod_is_back=True)
    live.step(2)
    live.allocator.cancel(task)
    assert live.finish().withdrawn == (task,)


def test_a_stray_pod_closes_its_cell_and_holds_its_tasks_across_a_restart(tmp_path):
    live = SteppedRun(hall(disturbances=LATE), state=tmp_path)
    task, pod = carry(live, Load.LOADED)
    live.site.remove_agv("a", pod_at=(5, 3))
    live.restart()
    live.step(5)
    left_at = live.fleet.tick
    live.step(250)
    status = live.allocator.status()
    assert (status.open, status.closed, status.strays) == (1, ((5, 3),), ((pod, (5, 3)),))
    assert "its pod was left in [5, 3]" in live.reasons()[task]
    assert not live.is_over
    assert all((5, 3) not in route.path[left_at:] for route in live.fleet.run().routes[1:])
    with pytest.raises(InputError, match=rf"stands there is \[{pod[0]}, {pod[1]}\]"):
        live.site.return_pod((5, 3))
    for _ in range(2):
        live.site.return_pod(pod)
    assert jobs_of(live.finish())[task][0] != "a"


def test_a_silent_agv_may_have_lifted_what_it_was_granted():
    live, seen = SteppedRun(hall(timing=Timing(0, 1, 0, clearance_s=1), disturbances=LATE)), []
    live.deliver = lambda commands: seen.append(commands) or commands

    def is_to_lift_and_go():
        kinds = [step.kind for each in seen[-1] if each.agv == "a" for step in each.steps]
        return StepKind.LIFT in kinds[1:-1]

    live.until(lambda: seen and is_to_lift_and_go())
    switch_off(live, "a")
    live.step(20)
    with pytest.raises(InputError, match="may have moved the pod"):
        live.site.remove_agv("a")
    live.site.remove_agv("a", pod_is_back=True)
    live.finish()


def test_a_fleet_without_agvs_waits_for_one_to_come_back():
    live = SteppedRun(hall(agvs=1, tasks=2, battery=Battery(200_000, 2000)))
    live.step(2)
    live.site.remove_agv("a")
    live.step(100)
    assert (live.allocator.status().notice, live.is_over) == ("every AGV is off the floor", False)
    live.site.add_agv("a", (5, 6))
    (route,) = live.finish().routes
    assert (route.home, len(route.jobs)) == ((5, 6), 2)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        (("add_agv", "", (5, 6)), "1 to 200 printable"),
        (("add_agv", "new"), "needs a home"),
        (("add_agv", "new", (99, 0)), "outside the grid"),
        (("add_agv", "new", (1, 2)), "where a pod stands"),
        (("add_agv", "new", (2, 6)), "is the home of a"),
        (("add_agv", "a", (5, 6)), "in the fleet already"),
        (("remove_agv", "nobody"), "there is no AGV 'nobody'"),
        (("remove_agv", "a", (5, 6)), "a has no pod"),
        (("remove_agv", "a", (5, 6), True), "either back"),
        (("return_pod", (5, 6)), "there is no pod"),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(order, cause):
    live = SteppedRun(hall())
    before = live.site.site
    with live.managers, pytest.raises(InputError, match=cause):
        getattr(live.site, order[0])(*order[1:])
    assert live.site.site == before


def test_an_order_that_cannot_be_journalled_changes_nothing(tmp_path):
    live = SteppedRun(hall(), state=tmp_path)
    live.step()
    live.managers.floor_journal.sql.execute("PRAGMA query_only = ON")
    for order in (lambda: live.site.add_agv("new", (9, 6)), lambda: live.site.remove_agv("c")):
        with pytest.raises(JournalError):
            order()
    live.managers.floor_journal.sql.execute("PRAGMA query_only = OFF")
    assert [route.placements for route in live.finish().routes] == [(), (), ()]


def test_the_fleet_starts_without_an_absent_agv_only_if_told_to():
    scenario = hall(tasks=20, disturbances=LATE)
    scenario = replace(scenario, agvs=(replace(scenario.agvs[0], home=(5, 3)), *scenario.agvs[1:]))
    waiting, live = SteppedRun(scenario), SteppedRun(scenario, wait_for_all=False)
    for each in (waiting, live):
        switch_off(each, "a")
        each.step(80)
    assert (waiting.allocator.status().served, waiting.site.unknown_agvs) == (0, ["a"])
    assert (doing(live)["a"], live.allocator.status().closed) == ("absent", ((5, 3),))
    assert live.allocator.status().served >= 2
    switch_off(live, "nobody")
    assert live.finish().routes[0].jobs
    waiting.site.remove_agv("a")
    waiting.finish()


def test_an_absent_agv_is_taken_in_wherever_it_turns_up():
    live = SteppedRun(hall(tasks=20, disturbances=LATE), wait_for_all=False)
    body = live.fleet.agvs.pop("a")
    body.leave(0)
    live.step(40)
    body.join((10, 0), 40)
    live.fleet.agvs["a"] = body
    assert live.finish().routes[0].jobs


@pytest.mark.parametrize("seed", range(8))
def test_agvs_come_and_go_at_random_among_restarts(tmp_path, seed):
    rng, options = random.Random(seed), {"drive_under_pods": bool(seed % 2), "disturbances": LATE}
    live = SteppedRun(hall(4, 24, 3, **options), state=tmp_path, seed=seed)
    for _ in range(20):
        live.step(rng.randrange(12))
        agv = rng.choice("abcdef")
        with suppress(InputError):
            if rng.random() < 0.5:
                live.site.remove_agv(agv, pod_is_back=True)
            if rng.random() < 0.6:
                live.site.add_agv(agv, (rng.randrange(1, 10), rng.choice((5, 6, 6))))
        if rng.random() < 0.25:
            live.restart()
    live.site.add_agv("last", (10, 0))
    run = live.finish()
    assert sum(len(route.placements) for route in run.routes) > 6
