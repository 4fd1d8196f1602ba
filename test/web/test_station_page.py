"""The station page, in headless Chromium, on a real fleet. No count may be booked wrongly."""

from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from picking_runs import LEFT, order, receipt, shop, with_dock
from playwright.sync_api import expect
from served import served
from station_page import tablet

from rmfs_fleet.model import requests

HOSTILE = "</p><img src=x onerror=alert(1)>&amp;/?#"
POD, EAN = shop().warehouse.pods[0], "0036000291452"
# Of the page, which books nothing by a press for so long after a new screen.
SETTLE_MS = 600
slow = pytest.mark.slow


@pytest.fixture
def open_station(browser):
    with tablet(browser) as opener:
        yield opener


def picking_shop(confirm=True, **lines):
    """One pod has 20 of each line, so each pick follows at once on the one before."""
    lines = lines or {"SF-1": 3, "nut": 12, "pin": 1}
    scenario = shop({POD: dict.fromkeys(lines, 20)}, [order("<b>o1", **lines)], confirm=confirm)
    return replace(scenario, labels=((POD, "<i>R1"),), barcodes=(("SF-1", EAN),))


def receiving_shop(**lines):
    return with_dock(replace(shop(confirm=True), receipts=(receipt("<b>r1", **lines),)))


def at_first_pick(fleet, open_station):
    (pick,) = fleet.until(fleet.gateway.open_picks)
    picker = open_station(fleet.url, pick.station)
    picker.sees_pick(pick.number)
    return pick, picker


def next_pick(fleet, picker):
    (pick,) = fleet.until(fleet.gateway.open_picks)
    picker.sees_pick(pick.number)
    return pick


def stock_of(fleet, pick):
    return dict(fleet.gateway.ask(requests.ListPods(pick.pod)).items[0].stock).get(pick.sku, 0)


def left_of(fleet, pick):
    return dict(fleet.gateway.ask(requests.ListOrders(id=pick.order)).items[0].left)


def test_an_order_is_scanned_counted_and_corrected_until_it_is_complete(open_station):
    with served(picking_shop()) as fleet:
        first, picker = at_first_pick(fleet, open_station)
        picker.sees("where", f"Into the empty slot1Pod<i>R1 {list(POD)}Order<b>o1")
        picker.scans("SF-2")
        picker.sees("refusal", "Wrong item: SF-2")
        # As a UPC, without its leading zero, and with a second Enter.
        picker.scans("SF-1", f"{EAN[1:]}\n")
        picker.sees("count", "2 of 3 scanned")
        picker.sees_no("refusal")
        assert fleet.gateway.open_picks() == (first,)
        picker.scans(EAN)
        picker.sees("last", "pick no. 1: 3 of 3")
        assert stock_of(fleet, first) == 17

        second = next_pick(fleet, picker)
        picker.presses("F2", "1", "3", "Enter")
        picker.sees("refusal", "13 is not booked")
        picker.presses("2", "Enter")
        picker.sees("last", "2 of 12")
        assert (stock_of(fleet, second), left_of(fleet, second)) == (0, {"nut": 10, "pin": 1})
        picker.taps("Correct it", "1", "2", "Book this count")
        picker.sees("last", "12 of 12")
        assert (stock_of(fleet, second), left_of(fleet, second)) == (8, {"pin": 1})

        next_pick(fleet, picker)
        picker.sees("slots", "1<b>o115 of 16 items")
        picker.scans("pin")
        picker.sees("complete", "Order <b>o1 is complete. Clear slot 1.")
        picker.sees("in-all", "16 items picked")
        picker.taps("Correct it")
        picker.sees("refusal", "cannot be corrected: order <b>o1 is complete")
        assert picker.page.locator("img, b, i").count() == 0


@slow
def test_twelve_of_twelve_typed_under_short_are_all(open_station):
    with served(picking_shop(nut=12)) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        picker.page.click("#short")
        picker.scans("12")
        picker.sees("last", "12 of 12")
        assert stock_of(fleet, pick) == 8


@slow
def test_a_scan_is_never_taken_for_a_count(open_station):
    with served(picking_shop(**{"2": 5})) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        picker.presses("F2")
        for code, refusal in (("\n", "Enter a count"), (EAN, "not booked"), ("2", "may be a scan")):
            picker.scans(code)
            picker.sees("refusal", refusal)
        assert fleet.gateway.open_picks() == (pick,)
        picker.waits_until_ready()
        picker.presses("F4")
        picker.sees("last", "2 of 5")


@slow
def test_counts_outlive_a_reload_a_locked_screen_and_a_lost_server(open_station):
    lock = """(hidden) => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    with served(picking_shop(nut=12)) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        page = picker.page
        picker.scans("nut", "nut")
        page.reload()
        picker.sees("count", "2 of 12 scanned")
        picker.presses("F2")
        expect(page.locator("#count")).to_have_text("2 of 12")
        picker.presses("7")
        page.reload()
        picker.sees("count", "7 of 12")
        page.route("**/v1/frames*", lambda route: route.abort())
        for is_locked in (True, False):
            page.evaluate(lock, is_locked)
        picker.sees("trouble", "Lost the server")
        picker.presses("Enter")
        picker.sees("refusal", "there was no connection")
        page.unroute("**/v1/frames*")
        picker.sees("count", "7 of 12")
        picker.presses("Enter")
        picker.sees("last", "7 of 12")
        assert left_of(fleet, pick) == {"nut": 5}


def stop_the_clock(picker):
    """The page's own, so that a busy machine cannot put a pause between two presses."""
    (page := picker.page).clock.install()
    page.reload()
    picker.waits_until_ready()
    page.clock.pause_at(page.evaluate("Date.now() / 1000") + 1)


@slow
def test_no_key_is_dropped_just_after_a_new_pick(open_station):
    with served(picking_shop()) as fleet:
        first, picker = at_first_pick(fleet, open_station)
        stop_the_clock(picker)
        fleet.gateway.ask(requests.ConfirmPick(first.number))
        second = next_pick(fleet, picker)
        picker.presses("S", "Enter")
        picker.sees("refusal", "Wrong item: S")
        picker.presses("Enter", "F4")
        picker.sees("refusal", "the screen had just changed")
        picker.scans("nut")
        picker.sees("count", "1 of 12 scanned")
        assert fleet.gateway.open_picks() == (second,)
        picker.presses("F2", "4", "Enter")
        picker.sees("last", "4 of 12")


@slow
@pytest.mark.parametrize("how", ["held key", "taps", "held"])
def test_one_gesture_never_confirms_the_next_pick(open_station, how):
    with served(picking_shop()) as fleet:
        first, picker = at_first_pick(fleet, open_station)
        stop_the_clock(picker)
        page = picker.page
        frame = page.locator("#done").bounding_box()
        page.mouse.move(*(point := (frame["x"] + 50, frame["y"] + 40)))
        again = {
            "held key": lambda: page.keyboard.down("F4"),
            "taps": lambda: page.touchscreen.tap(*point),
            "held": lambda: None,
        }[how]
        if how == "held":
            page.mouse.down()
            fleet.gateway.ask(requests.ConfirmPick(first.number))
        else:
            again()
        picker.sees("last", "3 of 3")
        second = next_pick(fleet, picker)
        for _ in range(3):
            again()
            page.clock.run_for(2 * SETTLE_MS if how == "held key" else SETTLE_MS - 100)
        page.mouse.up()
        assert page.evaluate("station.memory.sent?.pick.number") != second.number
        assert fleet.gateway.open_picks() == (second,)


@slow
@pytest.mark.parametrize("has_journal", [True, False])
def test_a_restart_announces_the_withdrawn_pick_and_keeps_the_last(
    open_station, tmp_path, has_journal
):
    state = tmp_path if has_journal else None
    with served(picking_shop(), state=state) as fleet:
        (_, picker), port = at_first_pick(fleet, open_station), urlsplit(fleet.url).port
        picker.scans(*["SF-1"] * 3)
        picker.sees("last", "3 of 3")
        next_pick(fleet, picker)
        picker.scans("nut")
    picker.sees("headline", "No connection")
    with served(picking_shop(), state=state, port=port) as fleet:
        (again,) = fleet.until(fleet.gateway.open_picks)
        picker.page.goto(f"{fleet.url}/station?cell={again.station[0]},{again.station[1]}")
        picker.sees("headline", "This pick was withdrawn")
        picker.sees_pick(2)
        picker.scans(again.sku)
        picker.sees("refusal", "Not counted")
        picker.taps("Understood")
        picker.page.reload()
        picker.sees_pick(again.number)
        picker.sees("count", f"0 of {again.quantity} scanned")
        if has_journal:
            picker.sees("where", "Into slot1")
            picker.sees("last", "pick no. 1: 3 of 3")
            picker.sees("in-all", "3 items picked")


@slow
def test_a_pick_whose_agv_is_removed_is_announced(open_station):
    with served(picking_shop()) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        picker.presses("F2", "2")
        (agv,) = (each.agv for each in fleet.gateway.status().agvs if each.cell == pick.station)
        fleet.gateway.ask(requests.RemoveAgv(agv, pod_is_back=True))
        fleet.until(lambda: not fleet.gateway.open_picks())
        picker.sees("headline", "This pick was withdrawn")
        picker.presses("Enter")
        picker.waits_until_ready()
        picker.presses("F4")
        picker.sees("headline", "Waiting for a pod")
        assert stock_of(fleet, pick) == 20


@slow
def test_a_lost_answer_stands_against_its_own_pick(open_station):
    held = []
    with served(picking_shop()) as fleet:
        _, picker = at_first_pick(fleet, open_station)
        picker.page.route("**/confirm", lambda route: route.abort(), times=1)
        picker.taps("All 3 picked")
        picker.sees("refusal", "Not confirmed, pick no. 1")
        picker.sees("last", "No booking is known of pick no. 1")

        picker.page.route("**/confirm", lambda route: held.append((route, route.fetch())))
        picker.taps("All 3 picked")
        picker.sees("last", "Last booked, pick no. 1")
        next_pick(fleet, picker)
        held[0][0].abort()
        picker.sees("last", "Its answer was lost, but it is booked")
        picker.sees_no("refusal")


@slow
def test_a_cancelled_order_is_no_longer_asked_for(open_station):
    with served(picking_shop()) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        picker.scans("SF-1")
        fleet.gateway.ask(requests.CancelOrder(pick.order))
        picker.sees("headline", "Stop. Order <b>o1 is cancelled")
        picker.sees("slots", "Cancelled: clear it")
        picker.page.set_viewport_size({"width": 768, "height": 1024})
        advice = picker.page.locator("#slots span").last
        assert advice.evaluate("(text) => text.scrollWidth <= text.clientWidth")
        picker.scans("SF-1")
        picker.sees("refusal", "Not counted")
        picker.taps("None is out of the pod")
        picker.sees("last", "0 of 3")
        fleet.step(20)
        assert (stock_of(fleet, pick), fleet.gateway.open_picks()) == (20, ())


@slow
def test_a_break_is_taken_and_ended_by_keyboard(open_station):
    with served(picking_shop(nut=1)) as fleet:
        pick, picker = at_first_pick(fleet, open_station)
        picker.presses("Tab", "Enter")
        picker.sees("explanation", "The station is closed, so this is the last")
        assert fleet.managers.allocator.store.stations.closed == {pick.station}
        # The button has the focus, and the scanner's Enter must not press it.
        picker.scans("nut\n")
        picker.sees("headline", "This station is closed")
        picker.taps("Back to work")
        picker.sees("headline", "Waiting for a pod")


@slow
def test_a_stow_is_confirmed_with_fewer_or_a_full_pod_or_by_scans(open_station):
    with served(receiving_shop(**{HOSTILE: 8})) as fleet:
        store = fleet.managers.allocator.store
        first, picker = at_first_pick(fleet, open_station)
        picker.sees("told", f"Put into the pod 8 \N{MULTIPLICATION SIGN} {HOSTILE}")
        picker.taps("Fewer", "5", "Delete", "3", "Book this count")
        picker.sees("last", "stow no. 1: 3 of 8")
        assert (stock_of(fleet, first), store.stock.full) == (3, set())

        second = next_pick(fleet, picker)
        picker.scans(HOSTILE)
        picker.taps("Pod is full", "Book this count")
        picker.sees("last", "1 of 5")
        next_pick(fleet, picker)
        picker.scans(*[HOSTILE] * 4)
        picker.sees("complete", "Receipt <b>r1 is complete.")
        assert (store.stations.stowed, store.stations.items) == (8, 0)
        assert (store.stock.full, picker.page.locator("img, b").count()) == ({second.pod}, 0)


@slow
def test_a_stower_is_told_of_a_cancelled_receipt_and_may_say_what_stays_in(open_station):
    with served(receiving_shop(nut=8)) as fleet:
        stow, picker = at_first_pick(fleet, open_station)
        fleet.gateway.ask(requests.CancelReceipt(stow.receipt))
        picker.sees("headline", "Receipt <b>r1 is cancelled")
        picker.presses("F2", "2", "Enter")
        picker.sees("last", "2 of 8")
        assert stock_of(fleet, stow) == 2


@slow
def test_the_longest_sku_leaves_every_button_on_a_tablet(open_station):
    out_of_reach = """() => [...document.querySelectorAll("button")].filter((button) => {
        const { left, right, top, bottom, width } = button.getBoundingClientRect();
        const isAt = (y) => button.contains(document.elementFromPoint((left + right) / 2, y));
        return width && !(isAt(top + 2) && isAt(bottom - 2));
    }).map((button) => button.textContent)"""
    with served(picking_shop(**{"W" * 200: 1, "M" * 200: 3})) as fleet:
        first, picker = at_first_pick(fleet, open_station)
        picker.scans(first.sku)
        picker.sees("last", "1 of 1")
        next_pick(fleet, picker)
        for key in ("Escape", "F2"):
            picker.presses(key)
            picker.scans("X" * 200)
            for width, height in ((1024, 600), (600, 960), (1280, 800)):
                picker.page.set_viewport_size({"width": width, "height": height})
                assert picker.page.evaluate(out_of_reach) == []


@slow
def test_a_station_is_chosen_and_says_why_there_is_nothing_to_confirm(open_station):
    with served(picking_shop(confirm=False)) as fleet:
        picker = open_station(fleet.url, (9, 9))
        picker.sees("explanation", "This floor has no station [9,9].")
        picker.page.get_by_role("link", name=str(list(LEFT))).click()
        picker.sees("headline", "Waiting for a pod")
        fleet.until(fleet.gateway.open_picks)
        picker.sees("explanation", "Nothing to confirm")
        picker.sees_no("done")


@slow
def test_a_token_that_only_reads_books_nothing(open_station):
    with served(
        picking_shop(pin=1), token="one-that-may-change", read_token="one-that-only-reads"
    ) as fleet:
        (pick,) = fleet.until(fleet.gateway.open_picks)
        picker = open_station(fleet.url, pick.station)
        picker.page.fill("#token", "one-that-only-reads")
        picker.presses("Enter")
        picker.sees("count", "0 of 1 scanned")
        picker.scans("pin")
        picker.sees("refusal", "this token only reads")
        for button in ("#done", "#short", "#break"):
            expect(picker.page.locator(button)).to_be_disabled()
