"""Stations keep the hours and breaks of the scenario's day."""

from dataclasses import replace

import pytest
from picking_runs import LEFT, RIGHT, PickingRun, order, random_shop, receipt, shop, with_dock

from rmfs_fleet.model.day import Day, StationHours
from rmfs_fleet.model.requests import SetStationsClosed
from rmfs_fleet.model.scenario import Task

PODS = shop().warehouse.pods
STOCK = {PODS[n]: {f"k{n}": 99} for n in range(6)}


def span(from_s, to_s):
    """Seconds after six o'clock."""
    return 21_600 + from_s, 21_600 + to_s


def on_a_day(scenario, end_s=600, **keys):
    return replace(scenario, day=Day(span(0, end_s), **keys))


def test_work_waits_through_a_break_and_says_why():
    scenario = on_a_day(shop(STOCK, [order("o", 10, k0=2)]), breaks=(span(0, 180),))
    run = PickingRun(scenario)
    run.step(100)
    status = run.allocator.status()
    assert run.order_status("o").reason == "every station is on a break until 06:03"
    assert status.notice == "2 stations are on a break until 06:03"
    assert not any(each.is_open for each in status.picking.stations)
    answer = run.ask(SetStationsClosed((LEFT,), False))
    assert answer.message == "0 stations open, and 1 station on a break until 06:03"
    run.until(lambda: run.store.orders.served)
    shares = [each.busy_share for each in run.allocator.status().picking.stations]
    assert sum(shares) == pytest.approx(6 / (run.store.now_s - 180))
    assert min(pick.at_s for pick in run.finish().picking.picks) >= 180


def test_a_station_closed_by_hand_stays_closed_after_a_break_and_a_restart(tmp_path):
    run = PickingRun(on_a_day(shop(STOCK, [order("o", k0=1)]), breaks=(span(0, 60),)), tmp_path)
    run.step(5)
    run.ask(SetStationsClosed((LEFT,), True))
    run.restart()
    run.step(5)
    assert run.order_status("o").reason == "every station is closed or on a break until 06:01"
    assert [(pick.station, pick.at_s > 60) for pick in run.finish().picking.picks] == [
        (RIGHT, True)
    ]


def test_a_station_finishes_what_it_began_and_the_last_works_overtime():
    orders = [order(f"o{n}", **{f"k{(n + m) % 6}": 1 for m in range(3)}) for n in range(8)]
    hours = (StationHours(LEFT, span(0, 20)),)
    run = PickingRun(on_a_day(shop(STOCK, orders, open_orders=2), 60, stations=hours))
    run.until(lambda: run.store.now_s >= 20)
    assert run.allocator.status().notice == "the station [2, 0] is on overtime since 06:00"
    run.until(lambda: LEFT in run.store.stations.closed and run.store.now_s > 60)
    assert run.allocator.status().notice == (
        "the station [2, 0] is off duty since 06:00; the station [8, 0] is on overtime since 06:01"
    )
    picks = run.finish().picking.picks
    on_the_left = [pick for pick in picks if pick.station == LEFT]
    begun = {pick.order for pick in on_the_left if pick.at_s <= 21}
    assert {pick.order for pick in on_the_left} == begun
    assert on_the_left[-1].at_s > 21
    assert len(picks) == 24


def test_work_that_comes_after_all_hours_is_done_where_it_belongs():
    scenario = with_dock(shop(STOCK, [order("o", 70, k0=1)]))
    scenario = replace(scenario, receipts=(receipt("r", 70, k1=1),))
    done = PickingRun(on_a_day(scenario, 60, stations=(StationHours(RIGHT, span(0, 10)),))).finish()
    assert [each.station for each in (*done.picking.picks, *done.picking.stows)] == [LEFT, RIGHT]
    scenario = replace(shop(STOCK), tasks=(Task("t", PODS[0], LEFT, 20),))
    done = PickingRun(on_a_day(scenario, stations=(StationHours(LEFT, span(0, 10)),))).finish()
    assert [pick.station for pick in done.picking.picks] == [LEFT]


def test_a_run_ends_and_says_why_if_only_an_earlier_station_could_do_the_work():
    grid, hours = "S..@..S\n.P.@.P.\n...@...", (StationHours((0, 0), span(0, 5)),)
    scenario = shop({(1, 1): {"k": 1}}, [order("o", 10, k=1)], grid=grid, homes=[(0, 2), (6, 2)])
    run = PickingRun(on_a_day(scenario, stations=hours))
    run.until(lambda: run.is_over)
    assert (
        "no way is open from the pod [1, 1] to the station [6, 0]" in run.order_status("o").reason
    )


def test_staffed_time_lacks_breaks_and_has_the_last_stations_overtime():
    hours = (StationHours(LEFT, span(100, 400), (span(50, 150), span(390, 500))),)
    scenario = on_a_day(shop(), breaks=(span(200, 260), span(230, 300)), stations=hours)
    assert [scenario.staffed_s(cell, 0, 1000) for cell in (LEFT, RIGHT)] == [240, 900]
    assert (scenario.staffed_s(RIGHT, 250, 310), shop().staffed_s(RIGHT, 250, 310)) == (10, 60)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_hours_leave_no_work_undone_on_tight_floors(seed):
    scenario = random_shop(seed, confirm=seed % 3 == 0)
    hours = (StationHours(scenario.warehouse.stations[0], span(seed, 45 + seed)),)
    scenario = on_a_day(scenario, 150, breaks=(span(25, 40), span(70, 130)), stations=hours)
    picks = PickingRun(scenario).finish(6000).picking.picks
    assert not [
        pick for pick in picks if 100 < pick.at_s < 130 and pick.station != hours[0].station
    ]
