"""The status against what the simulator and the record show."""

from dataclasses import replace
from itertools import pairwise

import pytest
from driving import SteppedRun
from picking_runs import HOMES, LEFT, RIGHT, PickingRun, order, receipt, shop
from warehouses import HALL_PODS, hall

from rmfs_fleet.cli import status as command
from rmfs_fleet.executor.handlers import EXECUTOR
from rmfs_fleet.model.requests import SetCellsClosed
from rmfs_fleet.model.scenario import Disturbances, Event
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.simulation.local_gateway import LocalGateway
from rmfs_fleet.simulation.pacer import Pacer
from rmfs_fleet.web.page_news import status_news

STOCK = {pod: {f"k{number}": 999} for number, pod in enumerate(HALL_PODS)}
STANDS = "the fleet stands with work open, and "


def busy_shop(orders=24, **options):
    wanted = [order(f"o{n}", **{f"k{n % 16}": 2, f"k{(n + 5) % 16}": 1}) for n in range(orders)]
    return shop(STOCK, wanted, homes=HOMES[:4], **options)


def having(scenario, *events):
    return replace(scenario, disturbances=Disturbances(events=events))


def working(live):
    return "".join(agv.agv for agv in live.allocator.status().agvs if agv.is_working)


@pytest.mark.parametrize("confirm", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_rates_are_of_the_last_minutes_and_fall_to_nothing(confirm):
    live, items = PickingRun(busy_shop(90, confirm=confirm, item_s=4.5, open_orders=3)), []
    for _ in range(9):
        live.step(30 if items else 31)
        items.append(live.store.stations.items)
    status = live.allocator.status()
    assert [sample.time_s for sample in status.recent] == list(range(30, 300, 30))
    assert [s.per_hour / 120 for s in status.recent[1:]] == [
        after - before for before, after in pairwise(items)
    ]
    assert status.recent[-1].backlog == status.picking.orders_open
    assert (status.recent_s, status.per_hour) == (270, status.picking.items_per_hour)
    mean_busy = sum(station.busy_share for station in status.picking.stations) / 2
    assert status.pickers_busy == pytest.approx(mean_busy, abs=0.03)
    assert mean_busy > 0.2

    live.store.stations.set_closed([LEFT, RIGHT], True)
    live.step(340)
    status = live.allocator.status()
    assert (status.per_hour, status.pickers_busy, status.recent_s) == (0, 0, 280)
    assert status.picking.items_per_hour > 0
    live.step(350)
    assert [s.time_s for s in live.allocator.status().recent] == list(range(90, 961, 30))


def test_without_picking_the_rates_are_of_tasks():
    live = SteppedRun(hall(tasks=30), Settings(allocator="greedy"))
    live.step(121)
    status = live.allocator.status()
    assert sum(sample.per_hour for sample in status.recent) / 120 == status.served > 0
    assert status.pickers_busy == pytest.approx(status.served * 8 / 240)
    assert status.recent[-1].backlog == 30 - status.served


def test_samples_count_the_orders_at_risk():
    live = PickingRun(shop(STOCK, [order("late", due_s=5, none=1), order("fine", none=1)]))
    live.step(31)
    assert live.allocator.status().recent == ((30, 0, 0, 2, 1),)


def test_only_agvs_that_can_get_on_with_a_task_are_working():
    live = PickingRun(having(busy_shop(), Event(20, break_down="a")))
    live.step(15)
    assert working(live) == "abcd"
    live.site.set_in_service("b", False)
    live.step(8)
    assert working(live) == "cd"
    live.site.set_paused(True)
    live.site.remove_agv("a", pod_is_back=True)
    live.site.add_agv("e", (9, 6))
    live.garble = lambda report: replace(report, states=report.states[:3])
    live.step(5)
    assert working(live) == ""
    assert [agv.agv for agv in live.allocator.status().agvs if agv.is_off_floor] == ["a"]


def test_idle_agvs_are_not_working():
    live = PickingRun(busy_shop(0), until_done=False)
    live.step(2)
    assert (working(live), len(live.allocator.status().agvs)) == ("", 4)


def test_a_cell_that_something_else_holds_is_not_said_to_be_reopened(capsys):
    sensed, stray, home, plain = cells = (0, 0), (10, 0), (9, 6), (5, 0)
    live = PickingRun(having(busy_shop(), Event(0, block=(sensed,))))
    live.until(lambda: live.state("a").pod)
    pod = live.state("a").pod
    live.site.remove_agv("a", pod_at=stray)
    live.site.add_agv("e", home)
    live.garble = lambda r: replace(r, states=tuple(s for s in r.states if s.agv != "e"))
    live.site.set_closed([sensed, plain], True)
    live.step(2)
    held = {sensed: ("sensor",), stray: ("stray",), home: ("agv",)}
    both = {sensed: ("operator", "sensor"), plain: ("operator",)}
    assert dict(live.allocator.status().closures) == held | both
    command._show(live.allocator.status())
    assert "[0, 0] (operator, sensor), [5, 0], [9, 6] (agv)" in capsys.readouterr().out

    def reopen(*cells):
        return EXECUTOR.carry_out(live.site, SetCellsClosed(cells, False)).message

    assert reopen(plain) == "1 cell reopened"
    assert reopen(sensed).startswith("[0, 0] stays closed, since a sensor")
    assert reopen(stray).startswith(f"[10, 0] stays closed, since the stray pod {list(pod)}")
    assert reopen(home).startswith("[9, 6] stays closed, since an AGV")
    assert reopen(*cells).startswith("1 cell reopened; [0, 0] stays closed")
    assert reopen(*cells).endswith("1 more closed cell")
    live.step()
    assert dict(live.allocator.status().closures) == held


@pytest.mark.parametrize("cause", ["closed", "sensor", "cut off", "stray", "broken"])
def test_with_one_station_closed_and_the_other_out_of_reach_all_work_is_blocked(cause):
    receipts = tuple(receipt(f"r{n}", at_s=30, new=1) for n in range(2))
    live = PickingRun(replace(busy_shop(tasks=HALL_PODS[8:]), receipts=receipts))
    live.until(lambda: live.pod_at(RIGHT))
    agv = next(state.agv for state in live.fleet.report().states if state.cell == RIGHT)
    live.store.stations.set_closed([LEFT], True)
    if cause == "stray":
        live.site.remove_agv(agv, pod_at=RIGHT)
    elif cause == "broken":
        live.garble = lambda r: replace(
            r, states=tuple(replace(s, fault="hit") if s.agv == agv else s for s in r.states)
        )
        live.deliver = lambda commands: [c for c in commands if c.agv != agv or not c.steps]
    elif cause == "sensor":
        live.garble = lambda report: replace(report, blocked=(RIGHT,))
    else:
        around = live.scenario.warehouse.neighbours(RIGHT)
        live.site.set_closed([RIGHT] if cause == "closed" else around, True)
    live.step(90)
    status = live.allocator.status()
    word = "no " if cause == "cut off" else "is closed"
    for kind in (status.tasks, status.picking.orders, status.picking.receipts):
        assert {each.is_blocked for each in kind} == {True}
        assert all(word in each.reason for each in kind)
    assert status.notice == ""


def test_orders_that_wait_behind_blocked_ones_are_told_of():
    live = PickingRun(shop(STOCK, [order("first", none=1), order("next", k0=1)], lookahead=1))
    live.step(29)
    assert live.allocator.status().notice == ""
    live.step(3)
    assert live.allocator.status().notice.startswith(f"{STANDS}order first is blocked: it lacks")
    live.store.orders.cancel("first")
    live.step(3)
    assert live.allocator.status().notice == ""


def test_a_fleet_whose_agvs_are_all_shut_in_with_pods_is_told_of():
    live = PickingRun(shop(STOCK, tasks=[(1, 2), (9, 4)], homes=HOMES[:1]))
    live.until(lambda: live.pod_at(LEFT) or live.pod_at(RIGHT))
    live.site.set_closed([live.state("a").pod], True)
    live.step(60)
    assert live.allocator.status().notice.startswith(f"{STANDS}AGV a needs help: no way is open")


def test_a_long_pick_is_no_standstill_until_it_is_overdue():
    live = PickingRun(shop(STOCK, [order("o", k0=30)], confirm=True), simulate_pickers=False)
    pick = live.next_pick()
    live.step(150)
    assert live.allocator.status().notice == ""
    live.step(90)
    status = live.allocator.status()
    assert status.notice == f"{STANDS}pick 1 in {list(pick.station)} is overdue"
    assert status.recent[-1].pickers_busy == 0 < status.recent[2].pickers_busy


def test_long_work_and_waiting_for_work_are_no_standstill():
    scenario = hall(1, 2, every_s=200)
    live = SteppedRun(replace(scenario, timing=replace(scenario.timing, pick_s=50)))
    while not live.is_over:
        live.step()
        assert live.allocator.status().notice == ""


@pytest.mark.parametrize("death", ["restart", "kill"])
def test_what_is_done_and_the_ages_outlive_a_death(tmp_path, capsys, death):
    orders = [order("late", due_s=1, k0=1), order("fine", k1=1), order("open", none=1)]
    scenario = replace(shop(STOCK, orders, HALL_PODS[:1]), receipts=(receipt("r", new=1),))
    live = PickingRun(scenario, tmp_path)
    live.step(201)
    for _ in range(2):
        getattr(live, death)()
        assert live.order_status("open").age_s == pytest.approx(200, abs=10)
        live.step()
        status = live.allocator.status()
        goods = status.picking
        assert (status.served_in_all, goods.receipts_done_in_all) == (1, 1)
        assert (goods.orders_done_in_all, goods.orders_late_in_all) == (2, 1)
        assert goods.orders[0].age_s == pytest.approx(200, abs=10)
    assert (status.served, goods.orders_done) == ((0, 0) if death == "kill" else (1, 2))
    gateway = LocalGateway(scenario, live.fleet, live.managers, pacer := Pacer(0))
    with pacer.mailbox.served_meanwhile():
        page = status_news(gateway)["status"]
    counts = [page["picking"][key] for key in ("orders_done", "orders_late", "receipts_done")]
    assert (page["served"], counts) == (1, [2, 1, 1])
    command._show(status)
    assert "2 orders done, 1 open; 1 receipt done, 0 open; 1 task" in capsys.readouterr().out
