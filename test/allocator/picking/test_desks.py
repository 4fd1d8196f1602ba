"""What a station's desk shows, its slots, and correcting its last pick."""

from dataclasses import replace

import pytest
from picking_runs import (
    LEFT,
    RIGHT,
    PickingRun,
    order,
    picked_by_the_journal,
    picked_in,
    receipt,
    shop,
    with_dock,
)

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.picking_status import Slot
from rmfs_fleet.storage.journal.picking_feed import PickingFeed, items_of
from rmfs_fleet.storage.spool import Spool

POD, OTHER_POD = shop().warehouse.pods[:2]
STOCK = {POD: {"a": 9, "b": 9}}


def started(orders, stock=STOCK, state=None, **picking):
    live = PickingRun(shop(stock, orders, confirm=True, **picking), state)
    live.step()
    live.ask(requests.SetStationsClosed([RIGHT], True))
    return live


def book(live, count=None):
    pick = live.next_pick()
    live.ask(requests.ConfirmPick(pick.number, count))
    return pick


def desk_of(live, cell=LEFT):
    return next(desk for desk in live.allocator.desks() if desk.station == cell)


def info_of(live, name):
    return live.ask(requests.ListOrders(id=name)).items[0]


def test_open_orders_keep_their_slots_over_a_kill_and_the_withdrawn_pick_is_told(tmp_path):
    live = started([order("o1", a=3), order("o2", b=4)], state=tmp_path)
    assert [book(live, 2).slot, book(live, 1).slot] == [1, 2]
    live.ask(requests.SetStock.of([Stock(POD, "b", 9)]))
    cut = live.next_pick()
    slots = desk_of(live).slots
    assert slots == (Slot(1, "o1", "open", 2, 1), Slot(2, "o2", "open", 1, 3))
    live.kill()
    live.step()
    desk = desk_of(live)
    assert (desk.slots, desk.withdrawn, desk.picked, desk.last.count) == (slots, (cut,), 3, 1)
    assert [info_of(live, name).slot for name in ("o1", "o2")] == [1, 2]
    assert book(live).slot == cut.slot == 2
    assert (desk_of(live).withdrawn, desk_of(live).last.completes) == ((), True)


@pytest.mark.parametrize(("most", "slots"), [(None, [1, 2, 1]), (1, [1, 1, 1])])
def test_a_slot_that_was_just_completed_is_used_last(most, slots):
    live = started([order(f"o{n}", a=1) for n in range(3)], open_orders=most)
    assert [book(live).slot for _ in slots] == slots


@pytest.mark.parametrize(("wrong", "right"), [(3, 1), (3, 0), (1, 3), (0, 3), (2, 1)])
def test_a_correction_leaves_all_as_the_right_count_would_have(wrong, right, tmp_path):
    live = started([order("o", a=3, b=1)], STOCK | {OTHER_POD: {"a": 5}}, tmp_path)
    feed, spool = PickingFeed(live.store.journal.database, live.scenario), Spool()
    pick = book(live, wrong)
    assert (pick.pod, pick.sku) == (POD, "a")
    page = feed.page_after("")
    assert live.ask(requests.CorrectPick(pick.number, right)).is_new
    assert not live.ask(requests.CorrectPick(pick.number, right)).is_new
    (told,) = live.told("pick_corrected")
    assert (told.data["before"], told.data["picked"]) == (wrong, right)
    for name, key, item in (*items_of(page.text), *items_of(feed.page_after(page.bookmark).text)):
        spool.add(name, item, key=key)
    assert tuple(spool.items("picks")) == live.store.record().picks
    spool.close()
    for _ in ("before", "after a restart"):
        assert live.store.stock[POD].get("a", 0) == (6 if right == 3 else 0)
        assert dict(info_of(live, "o").left).get("a", 0) == 3 - right
        assert (info_of(live, "o").slot, desk_of(live).picked) == (min(1, right), right)
        assert live.store.stations.items == right
        live.restart()
        live.step()
    live.confirm_until(lambda: live.is_over)
    assert picked_in(live.finish()) == {("o", "a"): 3, ("o", "b"): 1}


def test_a_correction_may_complete_the_order_and_outlives_a_kill(tmp_path):
    live = started([order("o", a=3)], state=tmp_path)
    live.ask(requests.CorrectPick(book(live, 1).number, 3))
    live.kill()
    assert (len(live.told("order_done")), live.store.stock[POD]["a"]) == (1, 6)
    assert picked_by_the_journal(tmp_path, live.scenario) == {("o", "a"): 3}


def test_fewer_of_a_cancelled_order_leave_the_rest_in_the_pod():
    live = started([order("o", a=3), order("later", 900, a=1)])
    live.next_pick()
    live.ask(requests.CancelOrder("o"))
    live.ask(requests.CorrectPick(book(live, 3).number, 1))
    assert (live.store.stock[POD]["a"], info_of(live, "o").state) == (8, "cancelled")


@pytest.mark.parametrize(
    ("since", "cause"),
    [
        (book, "not its station's last"),
        (lambda live: live.ask(requests.SetStock.of([Stock(POD, "a", 4)])), "has changed since"),
        (lambda live: (live.kill(), live.step()), "restarted since"),
    ],
)
def test_what_cannot_be_corrected_says_why_and_stays(since, cause, tmp_path):
    live = started([order("o", a=3, b=1)], state=tmp_path)
    pick = book(live, 1)
    since(live)
    with pytest.raises(ConflictError, match=f"pick 1 cannot be corrected: .*{cause}"):
        live.ask(requests.CorrectPick(pick.number, 2))
    assert dict(info_of(live, "o").left)["a"] == 2


def test_a_count_is_not_raised_while_its_rest_is_being_picked():
    live = started([order("o", a=3)], STOCK | {OTHER_POD: {"a": 5}})
    first, rest = book(live, 1), live.next_pick()
    for number, count, error, cause in (
        (first.number, 2, ConflictError, "asked for with another pod"),
        (rest.number, 1, ConflictError, "it is open"),
        (first.number, 4, FieldError, "is for 3"),
        (99, 1, NotFoundError, "no pick or stow 99"),
    ):
        with pytest.raises(error, match=cause):
            live.ask(requests.CorrectPick(number, count))


def test_a_stow_is_corrected():
    live = PickingRun(with_dock(replace(shop(confirm=True), receipts=(receipt("r", a=8),))))
    stow = live.next_pick()
    live.ask(requests.ConfirmStow(stow.number, 5))
    for count in (2, 8):
        live.ask(requests.CorrectPick(stow.number, count))
        assert live.store.stock[stow.pod]["a"] == desk_of(live, RIGHT).stowed == count
    assert (len(live.told("receipt_done")), live.store.stations.stowed) == (1, 8)
    assert [each.quantity for each in live.finish().picking.stows] == [8]


@pytest.mark.parametrize("capacity", [18, None])
def test_no_items_come_back_into_room_that_may_have_been_used(capacity):
    live = started([order("o", a=3)], pod_capacity=capacity)
    pick = live.next_pick()
    live.ask(requests.CancelOrder("o"))
    live.ask(requests.ConfirmPick(pick.number, 3))
    for count in (12, 9):
        live.step(5)
        live.ask(requests.SetStock.of([Stock(POD, "b", count)]))
    if capacity:
        with pytest.raises(ConflictError, match="room may have been used since"):
            live.ask(requests.CorrectPick(pick.number, 1))
    else:
        live.ask(requests.CorrectPick(pick.number, 1))
    assert live.store.stock[POD]["a"] == (6 if capacity else 8)
    live.finish()


def test_a_pick_that_is_corrected_to_short_stays_so_when_its_order_is_cancelled():
    live = started([order("o", a=3, b=1)])
    pick = book(live)
    live.step(3)
    live.ask(requests.CorrectPick(pick.number, 1))
    live.ask(requests.CancelOrder("o"))
    assert [(each.sku, each.missing) for each in live.store.record().shorts] == [("a", 2)]
