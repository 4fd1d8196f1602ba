"""Asking after any task, order or pod, and the kind of each refusal."""

from dataclasses import replace
from functools import partial

import pytest
from driving import Lookups, SteppedRun
from picking_runs import LEFT, RIGHT, PickingRun, order, shop
from warehouses import HALL_PODS, hall

from rmfs_fleet.allocator import paging
from rmfs_fleet.model.answers import Page
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError, UnavailableError
from rmfs_fleet.model.picking import OrderLine, Stock
from rmfs_fleet.model.requests import ListOrders, ListPods
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.status import TASKS_LISTED

GREEDY = Settings(allocator="greedy")
POD, OTHER, LANE = HALL_PODS[0], HALL_PODS[1], (0, 1)


def walk(page_after, limit, between=lambda: None):
    page = page_after(0, limit)
    items = list(page.items)
    while page.following is not None:
        between()
        page = page_after(page.following, limit)
        assert len(page.items) <= limit
        items += page.items
    return items


def test_a_task_is_found_at_each_stage_of_its_life(tmp_path):
    live = SteppedRun(hall(1, 2, every_s=500), GREEDY, tmp_path)
    live.until(lambda: live.state("a").load is Load.LOADED)
    live.allocator.submit(Task("x", OTHER), is_urgent=True)
    live.step()
    task = Lookups(live.allocator).task
    assert task("1")[1:] == ("open", False, "a", "")
    assert task("2")[1:] == ("open", False, "", "it does not arrive until 500 s")
    assert task("x")[1:3] == ("open", True)
    live.allocator.cancel("x")
    live.until(lambda: task("1").state == "served")
    live.managers.close()
    again = SteppedRun(live.scenario, GREEDY, tmp_path)
    again.step()
    tasks = Lookups(again.allocator).tasks
    for state, names in {"": "12x", "open": "2", "served": "1", "cancelled": "x"}.items():
        assert [info.task.id for info in tasks(state, 0, 10).items] == list(names)
    assert tasks("served", 0, 1).items[0].state == "served"


def test_a_task_that_the_status_leaves_out_has_its_reason():
    live = SteppedRun(hall(1, 0), GREEDY)
    for number in range(TASKS_LISTED + 1):
        live.allocator.submit(Task(f"t{number}", POD))
    live.site.set_closed([POD], True)
    live.step()
    last = f"t{TASKS_LISTED}"
    assert last not in [task.task for task in live.allocator.status().tasks]
    assert "its pod's cell is closed" in Lookups(live.allocator).task(last).reason


@pytest.mark.parametrize(("limit", "looked_at"), [(1, 100), (4, 100), (100, 3)])
def test_pages_miss_and_repeat_nothing_while_tasks_come_and_go(monkeypatch, limit, looked_at):
    monkeypatch.setattr(paging, "LOOKED_AT_A_PAGE", looked_at)
    live = SteppedRun(hall(2, 9, every_s=8), GREEDY)
    live.step()
    for name in "xyz":
        live.allocator.submit(Task(name, POD))
    found = walk(partial(Lookups(live.allocator).tasks, ""), limit, lambda: live.step(7))
    assert [info.task.id for info in found] == list("123456789xyz")


def test_an_order_says_what_is_left_and_why_it_waits(monkeypatch):
    orders = [order("o", bolt=2, nut=1), order("later", 900, bolt=1)]
    live = PickingRun(shop({POD: {"bolt": 5}, OTHER: {"nut": 1}}, orders, confirm=True))
    live.step()
    for number in range(300):
        live.store.orders.submit(order(f"n{number}", none=1))
    pick, lookups = live.next_pick(), Lookups(live.allocator)
    live.store.stations.confirm(pick.number)
    live.store.orders.cancel("n0")
    info = lookups.order("o")
    assert (info.state, info.station) == ("open", pick.station)
    assert info.left == tuple(line for line in orders[0].lines if line.sku != pick.sku)
    assert lookups.order("later").reason == "it does not arrive until 900 s"
    assert "lacks stock of none" in lookups.order("n299").reason
    assert [each.order.id for each in lookups.orders("cancelled", 0, 9).items] == ["n0"]
    monkeypatch.setattr(paging, "LINES_A_PAGE", 3)
    assert len(lookups.orders("", 0, 9).items) == 2
    assert len({each.order.id for each in walk(partial(lookups.orders, "open"), 70)}) == 301


def test_pods_are_paged_and_matched():
    live = PickingRun(shop({POD: {"bolt": 5}, OTHER: {"bolt": 1, "nut": 1}}))
    live.store.pods.set_label(OTHER, "B")
    pods = Lookups(live.allocator).pods
    assert [each.pod for each in walk(pods, 5)] == list(HALL_PODS)
    assert [each.pod for each in walk(partial(pods, sku="bolt"), 1)] == [POD, OTHER]
    assert pods(0, 1, POD).items[0].stock == (OrderLine("bolt", 5),)
    assert pods(0, 1, label="B") == pods(0, 1, OTHER)
    assert pods(0, 1, POD, sku="nut") == Page((), None)


def test_a_task_is_confirmed_only_at_a_station_and_only_once():
    live = PickingRun(shop(tasks=[POD, POD], confirm=True))
    live.step()
    with pytest.raises(ConflictError, match="not at a station"):
        live.allocator.confirm_task("1")
    first = live.next_pick().task
    assert live.allocator.confirm_task(first)
    second = live.next_pick()
    assert not live.allocator.confirm_task(first)
    assert live.store.stations.open_picks() == [second]
    assert Lookups(live.allocator).task(first).state == "served"


@pytest.mark.parametrize("scenario", [hall(), shop(tasks=[POD])])
def test_no_task_is_confirmed_where_picks_end_by_themselves(scenario):
    with pytest.raises(ConflictError, match="does not set `confirm`"):
        SteppedRun(scenario).allocator.confirm_task("1")


@pytest.fixture(scope="module")
def picking():
    scenario = shop(
        {POD: {"bolt": 5}}, [order("o", bolt=2), order("later", 900, a=1)], confirm=True
    )
    live = PickingRun(replace(scenario, tasks=(Task("late", OTHER, at_s=900),)))
    live.next_pick()
    return live


REFUSALS = [
    (lambda f: f.allocator.submit(Task("late", POD)), ConflictError, "id"),
    (lambda f: f.allocator.submit(Task("", POD)), FieldError, "id"),
    (lambda f: f.allocator.submit(Task("t", LANE)), FieldError, "pod"),
    (lambda f: f.allocator.submit(Task("t", POD, LANE)), FieldError, "station"),
    (lambda f: f.allocator.cancel("t"), NotFoundError, "id"),
    (lambda f: f.allocator.cancel("late"), ConflictError, "id"),
    (lambda f: f.allocator.tasks.set_urgent("t"), NotFoundError, "id"),
    (lambda f: f.allocator.confirm_task("t"), NotFoundError, "id"),
    (lambda f: Lookups(f.allocator).task("t"), NotFoundError, "id"),
    (lambda f: Lookups(f.allocator).order("p"), NotFoundError, "id"),
    (lambda f: Lookups(f.allocator).tasks("done", 0, 1), FieldError, "state"),
    (lambda _: ListOrders(after=2**63), FieldError, "after"),
    (lambda _: ListPods(limit=1001), FieldError, "limit"),
    (lambda f: Lookups(f.allocator).pods(0, 1, LANE), NotFoundError, "pod"),
    (lambda f: Lookups(f.allocator).pods(0, 1, label="x"), NotFoundError, "label"),
    (lambda f: f.store.orders.submit(order("o", nut=1)), ConflictError, "id"),
    (lambda f: f.store.orders.submit(order("p", nut=0)), FieldError, "lines"),
    (lambda f: f.store.orders.cancel("later"), ConflictError, "id"),
    (lambda f: f.store.stations.confirm(9), NotFoundError, "number"),
    (lambda f: f.store.stations.confirm(1, 3), FieldError, "picked"),
    (lambda f: f.store.stock.set_counts([Stock(LANE, "a", 1)]), FieldError, "pod"),
    (lambda f: f.store.stock.set_counts([Stock(POD, "a", -1)]), FieldError, "quantity"),
    (lambda f: f.store.move_pod(POD, OTHER), ConflictError, "pod"),
    (lambda f: f.store.move_pod(OTHER, LANE), FieldError, "cell"),
    (lambda f: f.store.stations.set_closed([LEFT, RIGHT, (9, 0)], True), NotFoundError, "station"),
    (lambda f: f.site.set_closed([(99, 0)], True), FieldError, "cells"),
    (lambda f: f.site.set_in_service("z", False), NotFoundError, "agv"),
    (lambda f: f.site.add_agv("z"), FieldError, "home"),
    (lambda f: f.site.add_agv("z", POD), FieldError, "home"),
    (lambda f: f.site.add_agv("a", LANE), ConflictError, "home"),
    (lambda f: f.site.remove_agv(f.store.trips.carrier_of(POD)), ConflictError, "pod_at"),
    (lambda f: f.site.return_pod(LANE), NotFoundError, "pod"),
]


@pytest.mark.parametrize(("ask", "kind", "field"), REFUSALS)
def test_a_refusal_has_its_kind_and_field_and_changes_nothing(picking, ask, kind, field):
    before = picking.allocator.status(), picking.site.site
    with pytest.raises(FieldError) as refusal:
        ask(picking)
    assert (refusal.type, refusal.value.field) == (kind, field)
    assert (picking.allocator.status(), picking.site.site) == before


def test_a_restarted_allocator_answers_lookups_but_is_unavailable_for_changes(tmp_path):
    live = SteppedRun(hall(), GREEDY, tmp_path)
    live.step(3)
    live.restart()
    assert Lookups(live.allocator).task("8").state == "open"
    with pytest.raises(UnavailableError):
        live.allocator.submit(Task("x", POD))
