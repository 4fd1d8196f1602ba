"""Batteries. The auditor refuses a run in which any AGV goes flat."""

from dataclasses import replace

import pytest
from driving import SteppedRun
from warehouses import drawn, hall

from rmfs_fleet.model.scenario import Battery, Disturbances, Energy, Event, Rates, Task

THRIFTY = Energy(Rates(200, 500, 500), Rates(20, 30, 30))


def on_batteries(initial=0.6, capacity_j=60_000, **options):
    battery = Battery(capacity_j, 2000, initial)
    return hall(**{"tasks": 24} | options, energy=THRIFTY, battery=battery)


def charging(live):
    return [agv.agv for agv in live.allocator.status().agvs if agv.activity == "charging"]


def test_four_agvs_share_two_chargers():
    run = SteppedRun(on_batteries(agvs=4, tasks=48, disturbances=Disturbances(0.1))).finish()
    assert all(route.charges for route in run.routes)


def test_real_drain_is_one_and_a_half_times_the_models():
    live = SteppedRun(on_batteries(capacity_j=40_000))
    for agv in live.fleet.agvs.values():
        agv.drain_factor = 1.5
    lowest = []
    live.garble = lambda report: lowest.append(min(s.battery_j for s in report.states)) or report
    live.finish()
    assert 0 < min(lowest) < 0.4 * 40_000


def test_an_agv_that_starts_below_its_reserve_charges_first():
    run = SteppedRun(on_batteries(initial=0.04, agvs=3, capacity_j=100_000)).finish()
    assert all(route.charges[0].end <= route.jobs[0].lift for route in run.routes)


@pytest.mark.parametrize("how", ["closed", "dead", "breakdown"])
def test_charging_is_interrupted(how):
    scenario = on_batteries(initial=0.1, agvs=1, tasks=6)
    if how == "breakdown":
        scenario = replace(scenario, disturbances=Disturbances(0, (Event(6, 30, break_down="a"),)))
    live = SteppedRun(scenario)
    live.until(lambda: charging(live))
    agv, level_j = live.fleet.agvs["a"], live.state("a").battery_j
    if how == "closed":
        live.site.set_closed([agv.cell], True)
    while how == "dead" and agv.cell == (0, 6):
        agv.battery_j = level_j
        live.step()
        assert live.fleet.tick < 100
    route = live.finish().routes[0]
    assert len(route.charges) > 1
    assert how == "breakdown" or route.path[route.charges[1].start] == (10, 6)


def test_a_task_that_no_battery_can_cover_is_reported_and_not_begun():
    live = SteppedRun(on_batteries(initial=1, capacity_j=5000, agvs=1, tasks=1))
    live.until(lambda: live.is_over)
    assert live.reasons() == {"1": "no AGV can hold the charge that it needs"}
    assert live.fleet.run().routes[0].jobs == ()


def test_agvs_keep_charged_while_the_last_task_is_blocked():
    live = SteppedRun(on_batteries(initial=0.3, capacity_j=30_000, agvs=2, tasks=1))
    live.site.set_closed([live.scenario.tasks[0].pod], True)
    live.step(700)
    live.site.set_closed([live.scenario.tasks[0].pod], False)
    assert all(route.charges for route in live.finish().routes)


def test_a_task_that_needs_a_nearly_full_battery_does_not_starve():
    grid = "P.S" + "." * 18 + "P " + "C" + "." * 21
    scenario = drawn(grid, [(1, 1)], [(21, 0)], energy=THRIFTY, battery=Battery(50_000, 5000, 0.5))
    stream = tuple(Task(f"near{n}", (0, 0), at_s=20 * n) for n in range(30))
    run = SteppedRun(replace(scenario, tasks=scenario.tasks + stream)).finish()
    assert [job.task for job in run.routes[0].jobs].index("1") < 20


def reading(live, gauge):
    """The AGVs report `gauge(level, tick)` in place of their true level."""
    capacity_j = live.scenario.battery.capacity_j

    def garble(report):
        states = (
            replace(s, battery_j=capacity_j * gauge(s.battery_j / capacity_j, report.tick))
            for s in report.states
        )
        return replace(report, states=tuple(states))

    live.garble = garble
    return live


def topping_out(live, flicker=0.001):
    """No battery takes more than 75%, and its gauge reads `flicker` too low in every other tick."""

    def gauge(level, tick):
        for agv in live.fleet.agvs.values():
            agv.battery_j = min(agv.battery_j, 0.75 * live.scenario.battery.capacity_j)
        return min(level, 0.75) - flicker * (tick % 2)

    return reading(live, gauge)


def with_a_far_task(second_row, initial, *more_tasks):
    """The task "1" needs about 85%."""
    grid = "P.S" + "." * 18 + "P " + second_row.ljust(22, ".")
    scenario = drawn(grid, [(1, 1)], [(21, 0)], energy=THRIFTY)
    tasks, battery = scenario.tasks + more_tasks, Battery(72_000, 5000, initial)
    live = SteppedRun(replace(scenario, tasks=tasks, battery=battery))
    live.fleet.agvs["a"].drain_factor = 1.6
    return live


@pytest.mark.parametrize("flicker", [0, 0.001])
@pytest.mark.parametrize("agvs", [1, 3])
def test_agvs_whose_batteries_top_out_work_on_and_leave_the_charger_to_others(agvs, flicker):
    live = topping_out(SteppedRun(on_batteries(initial=0.1, agvs=agvs, tasks=18)), flicker)
    live.site.set_closed([(10, 6)], True)
    routes = live.finish().routes
    assert all(route.jobs for route in routes)
    assert max(each.end - each.start for route in routes for each in route.charges) < 60
    assert max(route.charges[0].start for route in routes) < 150


@pytest.mark.parametrize("second_row", ["C", "C..C"])
@pytest.mark.parametrize("initial", [0.3, 0.75])
def test_a_task_that_needs_more_than_a_battery_takes_says_so_and_holds_up_no_other(
    second_row, initial
):
    live = topping_out(with_a_far_task(second_row, initial, Task("near", (0, 0), at_s=5)))
    live.until(lambda: live.is_over, ticks=300)
    assert live.reasons() == {"1": "no AGV can hold the charge that it needs"}
    assert live.state("a").served == ("near",)


def test_a_dead_charger_is_not_taken_for_a_battery_that_tops_out():
    live = with_a_far_task("C..C", 0.6)
    agv = live.fleet.agvs["a"]
    while not agv.state().served:
        level_j = agv.battery_j
        live.step()
        if agv.cell == (0, 1):
            agv.battery_j = min(level_j, agv.battery_j)
        assert (live.reasons(), live.is_over) == ({}, False)


def test_a_battery_that_stopped_charging_for_a_while_is_tried_again():
    live = topping_out(with_a_far_task("C", 0.6, Task("late", (0, 0), at_s=600)))
    live.until(live.reasons, ticks=100)
    live.garble = lambda report: report
    assert [job.task for job in live.finish().routes[0].jobs] == ["1", "late"]


def test_a_gauge_in_whole_percent_does_not_make_a_slow_charger_look_dead():
    scenario = replace(on_batteries(agvs=1, tasks=1), battery=Battery(600_000, 200, 0.15))
    live = reading(SteppedRun(scenario), lambda level, _: round(level, 2))
    live.until(lambda: charging(live))
    for _ in range(100):
        live.step()
        assert charging(live) == ["a"]


def test_a_gauge_that_flickers_is_not_taken_for_a_battery_that_drains_fast():
    scenario = drawn("P.S C..", [(1, 1)], [], energy=THRIFTY, battery=Battery(500_000, 5000, 0.6))
    live = SteppedRun(replace(scenario, tasks=(Task("late", (0, 0), at_s=600),)))
    reading(live, lambda level, tick: level - 0.009 * (tick % 2))
    assert live.finish(ticks=700).routes[0].charges == ()
