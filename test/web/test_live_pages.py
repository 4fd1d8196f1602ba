"""The live page and the station page, in headless Chromium, on a real fleet."""

import threading
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from picking_runs import LEFT, RIGHT, order, shop, with_dock
from playwright.sync_api import expect
from served import served
from warehouses import drawn

from rmfs_fleet.model import requests
from rmfs_fleet.model.picking import OrderLine, Receipt
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.simulation import mailbox

HOSTILE = "</p><img src=x onerror=alert(1)>&amp;/?#"
POD, OTHER_POD = (0, 2), (6, 2)
PLAIN = replace(
    drawn("C..S... ....... P.....P ....... .......", [], []), agvs=(Agv(HOSTILE, (3, 4)),)
)
TOKEN, READ_TOKEN = "the-token-that-changes", "the-token-that-only-reads"
# Of the page, which takes no press for so long after a new pick.
SETTLE_MS = 600


@pytest.fixture
def open_page(browser):
    """Fails the test on any error, dialog, breach of the content policy or foreign request."""
    context = browser.new_context(viewport={"width": 500, "height": 900}, has_touch=True)
    context.set_default_timeout(15_000)
    expect.set_options(timeout=15_000)
    troubles = []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            troubles.append(message.text)

    def open_page(fleet, path="/", state="Live"):
        page, url = context.new_page(), fleet.url
        for event in ("pageerror", "dialog"):
            page.on(event, lambda trouble: troubles.append(trouble))  # noqa: PLW0108
        page.on("console", note)
        page.on("request", lambda sent: sent.url.startswith(url) or troubles.append(sent.url))
        page.goto(url + path)
        expect(page.locator("#state")).to_have_text(state)
        return page

    yield open_page
    context.close()
    assert troubles == []


def point_of(page, x, y):
    frame = page.locator("#floor").bounding_box()
    left, top = page.evaluate("([x, y]) => live.stage.view.point(x + 0.5, y + 0.5)", [x, y])
    return frame["x"] + left, frame["y"] + top


def colour_at(page, x, y):
    """Once the AGVs have come to rest."""
    read = """async ([x, y]) => {
        do await new Promise(requestAnimationFrame); while (live.traffic.isGliding);
        const { context, view } = live.stage;
        return [...context.getImageData(...view.point(x + 0.5, y + 0.5), 1, 1).data].slice(0, 3);
    }"""
    return "#" + bytes(page.evaluate(read, [x, y])).hex()


def press(page, name):
    page.get_by_role("button", name=name).click()


def step(fleet, page, ticks=1):
    fleet.step(ticks)
    time_s = round(fleet.gateway.status().time_s)
    expect(page.locator("#figures")).to_contain_text(f"0:{time_s // 60:02}:{time_s % 60:02}")


def assert_floor_fits(page):
    frame, window = page.locator("#floor").bounding_box(), page.viewport_size
    (left, top), (right, bottom) = point_of(page, -0.5, -0.5), point_of(page, 6.5, 4.5)
    assert 0.75 < (right - left) / frame["width"] < 1
    assert 0.75 < (bottom - top) / frame["height"] < 1
    assert frame["width"] > 0.6 * window["width"]
    assert bottom < window["height"]


def task_states(fleet):
    return [
        (each.task.pod, each.state)
        for each in fleet.gateway.ask(requests.ListTasks(limit=10)).items
    ]


def test_a_pod_is_sent_for_by_its_button_and_its_agv_shows_its_route(open_page):
    with served(PLAIN) as fleet:
        page = open_page(fleet)
        page.mouse.dblclick(*point_of(page, *POD))
        expect(page.locator("#selected")).to_have_text("Pod [0, 2]")
        assert_floor_fits(page)
        assert (task_states(fleet), colour_at(page, *POD)) == ([], "#d5dae0")
        page.get_by_role("button", name="Send for this pod").dblclick()
        expect(page.locator("#answer")).to_contain_text("Sent for the pod")
        assert task_states(fleet) == [(POD, "open")]

        fleet.until(lambda: fleet.gateway.status().agvs[0].activity == "carrying to a station")
        step(fleet, page, 2)
        cell, route = fleet.gateway.status().agvs[0].cell, fleet.gateway.route(HOSTILE)
        marker = fleet.gateway.frame().markers[0]
        assert colour_at(page, *POD) == "#fbfaf7"
        assert colour_at(page, marker.x, marker.y) == "#d55e00"
        expect(page.locator("#queue")).to_contain_text(f"{HOSTILE} is on it")
        page.mouse.click(*point_of(page, marker.x, marker.y))
        expect(page.locator("#selected")).to_have_text(f"AGV {HOSTILE}")
        expect(page.locator("#details")).to_contain_text(
            f"Cell{list(cell)}Route{len(route)} cells, to {list(route[-1])}"
        )
        assert (colour_at(page, 3, 0), page.locator("img").count()) == ("#cc79a7", 0)

        fleet.until(lambda: fleet.gateway.status().served)
        step(fleet, page)
        time_s = fleet.gateway.status().time_s
        expect(page.locator("#figures")).to_contain_text(
            f"{3600 / time_s:.0f} tasks/hPickers busy{PLAIN.timing.pick_s / time_s:.0%}"
        )


@pytest.mark.slow
def test_cells_close_the_fleet_pauses_and_what_is_blocked_says_why(open_page):
    with served(PLAIN) as fleet:
        page = open_page(fleet)
        page.mouse.click(*point_of(page, *OTHER_POD))
        press(page, "Close the cell")
        expect(page.locator("#answer")).to_contain_text("Closed [6, 2]")
        fleet.gateway.ask(requests.SubmitTask("<b>7</b>", OTHER_POD))
        page.locator("#pause").dblclick()
        expect(page.locator("#answer")).to_contain_text("Paused")
        step(fleet, page, 2)
        (task,) = fleet.gateway.status().tasks
        assert task.is_blocked
        expect(page.locator("#alarms")).to_contain_text(task.reason)
        expect(page.locator("#alarms")).to_contain_text("Task <b>7</b>")
        expect(page.locator("#paused")).to_be_visible()

        press(page, "Reopen the cell")
        expect(page.locator("#answer")).to_contain_text("Reopened [6, 2]")
        press(page, "Resume the fleet")
        expect(page.locator("#answer")).to_contain_text("Resumed")
        step(fleet, page, 2)
        assert (fleet.gateway.status().closed, fleet.gateway.status().is_paused) == ((), False)
        expect(page.locator("#alarms li")).to_have_count(0)
        page.fill("#wanted", HOSTILE)
        page.press("#wanted", "Enter")
        press(page, "Select its cell")
        expect(page.locator("#selected")).to_have_text(
            f"Cell {list(fleet.gateway.status().agvs[0].cell)}"
        )


@pytest.mark.slow
def test_the_floor_fits_any_window_and_is_moved_without_selecting(open_page):
    with served(PLAIN) as fleet:
        page = open_page(fleet)
        for width, height in ((1200, 700), (800, 1300)):
            page.set_viewport_size({"width": width, "height": height})
            page.evaluate(
                "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
            )
            assert_floor_fits(page)

        x, y = point_of(page, 3, 2)
        touches, whole = page.context.new_cdp_session(page), point_of(page, 4, 2)[0] - x
        for kind, apart in (("touchStart", 40), ("touchMove", 60), ("touchEnd", None)):
            fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in (-1, 1) if apart]
            touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        x, y = point_of(page, 3, 2)
        assert point_of(page, 4, 2)[0] - x == pytest.approx(1.5 * whole, 0.01)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x - 40, y + 20)
        page.mouse.up()
        assert point_of(page, 3, 2) == pytest.approx((x - 40, y + 20), abs=1)
        assert page.is_hidden("#selection")
        page.touchscreen.tap(x - 40, y + 20)
        expect(page.locator("#selected")).to_have_text("Cell [3, 2]")


@pytest.mark.slow
def test_agvs_glide_between_frames_but_not_to_where_they_are_put(open_page):
    halfway = """(x) => {
        const traffic = new Traffic(live.floor, 1);
        traffic.takeFrame({ time_s: 0, agvs: [["a", 0, 1, 3, null]] }, 10000);
        traffic.takeFrame({ time_s: 1, agvs: [["a", x, 1, -3, null]] }, 10200);
        traffic.glide(10320);
        return [traffic.agvs.get("a").x - 0.5, traffic.agvs.get("a").across];
    }"""
    with served(PLAIN) as fleet:
        page = open_page(fleet)
        assert page.evaluate(halfway, 1) == pytest.approx([0.5, -1])
        assert page.evaluate(halfway, 6)[0] == 6


def test_it_says_what_it_has_lost_and_comes_back_to_another_floor(open_page, monkeypatch):
    with served(PLAIN) as fleet:
        page, port = open_page(fleet), urlsplit(fleet.url).port
        page.mouse.click(*point_of(page, *POD))
        with monkeypatch.context() as patch:
            patch.setattr(mailbox, "PATIENCE_S", 0.2)
            is_over = threading.Event()
            with pytest.raises(mailbox.UnavailableError):
                fleet.gateway._ask(lambda: is_over.wait(30))
            expect(page.locator("#trouble")).to_contain_text("Lost the fleet")
            expect(page.locator("#actions button").first).to_be_disabled()
            is_over.set()
        expect(page.locator("#actions button").first).to_be_enabled()
    expect(page.locator("#trouble")).to_contain_text("Lost the server")
    expect(page.locator("#pause")).to_be_disabled()
    with served(shop(), port=port) as another:
        assert another.url == fleet.url
        expect(page.locator("#state")).to_have_text("Live")
        assert (page.is_hidden("#trouble"), page.is_hidden("#selection")) == (True, True)
        assert colour_at(page, RIGHT[0] + 0.4, 0) == "#1f2933"
        assert page.locator("#stations a").all_inner_texts() == ["[2, 0]", "[8, 0]"]


@pytest.mark.slow
def test_it_asks_for_the_token_and_shows_a_refusal(open_page):
    with served(PLAIN, token=TOKEN, read_token=READ_TOKEN) as fleet:
        page = open_page(fleet, state="Locked")

        def sign_in(token):
            page.fill("#token", token)
            page.press("#token", "Enter")

        sign_in("wrong")
        expect(page.locator("#token-note")).to_contain_text("not accepted")
        sign_in(READ_TOKEN)
        page.click("#pause")
        expect(page.locator("#answer")).to_contain_text("Refused: this token only reads")
        sign_in(TOKEN)
        page.click("#pause")
        expect(page.locator("#answer")).to_contain_text("Paused")
        page.goto(f"{fleet.url}/station")
        expect(page.locator("#explanation")).to_contain_text("This scenario has no picking")


def picking_shop(confirm=True):
    """One pod has all four lines, so each pick follows at once on the one before."""
    lines = {HOSTILE: 3, "nut": 3, "pin": 3, "rod": 3}
    pod = shop().warehouse.pods[0]
    scenario = shop({pod: dict.fromkeys(lines, 5)}, [order("<b>o1", **lines)], confirm=confirm)
    return replace(scenario, labels=((pod, "<i>R1"),))


def at_first_pick(fleet, open_page):
    (pick,) = fleet.until(fleet.gateway.open_picks)
    return pick, open_page(fleet, "/station?cell={},{}".format(*pick.station))


def next_pick(fleet, page, before):
    (pick,) = fleet.until(fleet.gateway.open_picks)
    assert pick.number == before.number + 1
    expect(page.locator("#number")).to_have_text(str(pick.number))
    return pick


def wait_until_ready(page):
    expect(page.locator("#done")).to_have_attribute("aria-disabled", "false")


def stock_of(fleet, pick):
    return dict(fleet.gateway.ask(requests.ListPods(pick.pod)).items[0].stock).get(pick.sku, 0)


def test_a_picker_is_told_of_a_cancelled_order_and_asked_what_was_taken(open_page):
    with served(picking_shop()) as fleet:
        pick, page = at_first_pick(fleet, open_page)
        fleet.gateway.ask(requests.CancelOrder(pick.order))
        expect(page.locator("#is-cancelled")).to_be_visible()
        expect(page.locator("#done")).to_be_hidden()
        wait_until_ready(page)
        for key in ("Escape", "2", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#last")).to_contain_text("2 of 3")
        assert stock_of(fleet, pick) == 3


def test_picks_are_confirmed_whole_or_short_by_touch_and_by_key(open_page):
    with served(picking_shop()) as fleet:
        pick, page = at_first_pick(fleet, open_page)
        assert page.locator("#pick dd").all_inner_texts() == [
            f"3 \N{MULTIPLICATION SIGN} {pick.sku}",
            f"<i>R1 {list(pick.pod)}",
            "<b>o1",
            "1",
        ]
        assert (pick.sku, page.locator("img, b, i").count()) == (HOSTILE, 0)
        page.tap("#done")
        expect(page.locator("#last")).to_contain_text("3 of 3")
        assert stock_of(fleet, pick) == 2

        pick = next_pick(fleet, page, pick)
        wait_until_ready(page)
        page.tap("#short")
        page.tap("#more")
        wait_until_ready(page)
        page.tap("#report")
        expect(page.locator("#last")).to_contain_text("1 of 3")
        assert stock_of(fleet, pick) == 0
        assert (
            OrderLine(pick.sku, 2)
            in fleet.gateway.ask(requests.ListOrders(id="<b>o1")).items[0].left
        )

        pick = next_pick(fleet, page, pick)
        wait_until_ready(page)
        for key in ("s", "1", "Escape", "s", "2", "7", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#last")).to_contain_text("2 of 3")
        assert (
            OrderLine(pick.sku, 1)
            in fleet.gateway.ask(requests.ListOrders(id="<b>o1")).items[0].left
        )


def receiving_shop(**lines):
    receipt = Receipt("<b>r1", tuple(OrderLine(*line) for line in lines.items()))
    return with_dock(replace(shop(confirm=True), receipts=(receipt,)))


@pytest.mark.slow
def test_a_stow_is_confirmed_with_fewer_or_a_full_pod_or_whole_and_is_never_a_pick(open_page):
    with served(receiving_shop(**{HOSTILE: 8})) as fleet:
        store = fleet.managers.allocator.store
        first, page = at_first_pick(fleet, open_page)
        told = f"Put 8 \N{MULTIPLICATION SIGN} {HOSTILE} into the pod"
        assert page.inner_text("#what").split() == told.split()
        assert page.inner_text("#for-order").split() == ["From", "receipt", "<b>r1"]
        assert page.locator("img, b").count() == 0
        wait_until_ready(page)
        for key in ("f", "Escape", "s", "3", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#last")).to_contain_text("Last stow: 3 of 8")
        assert (stock_of(fleet, first), store.stock.full) == (3, set())

        second = next_pick(fleet, page, first)
        wait_until_ready(page)
        page.tap("#full")
        expect(page.locator("#is-short")).to_contain_text("The pod is full")
        page.tap("#more")
        wait_until_ready(page)
        page.tap("#report")
        expect(page.locator("#last")).to_contain_text("1 of 5")
        assert store.stock.full == {second.pod}

        next_pick(fleet, page, second)
        wait_until_ready(page)
        page.tap("#done")
        expect(page.locator("#last")).to_contain_text("4 of 4")
        assert (store.stations.stowed, store.stations.items) == (8, 0)
        assert store.stock.full == {second.pod}


@pytest.mark.slow
def test_a_stower_is_told_of_a_cancelled_receipt_and_asked_what_was_put_in(open_page):
    with served(receiving_shop(nut=8)) as fleet:
        stow, page = at_first_pick(fleet, open_page)
        fleet.gateway.ask(requests.CancelReceipt(stow.receipt))
        expect(page.locator("#is-cancelled")).to_contain_text("This receipt is cancelled")
        wait_until_ready(page)
        for key in ("2", "Enter"):
            page.keyboard.press(key)
        expect(page.locator("#last")).to_contain_text("2 of 8")
        assert stock_of(fleet, stow) == 2


@pytest.mark.slow
def test_the_live_page_has_stow_stations_receipts_and_orders_at_risk(open_page):
    orders = (replace(order("soon", nut=1), due_s=20), replace(order("later", nut=1), due_s=9000))
    with served(replace(receiving_shop(nut=8), orders=orders)) as fleet:
        page = open_page(fleet)
        step(fleet, page, 2)
        expect(page.locator("#receipts li")).to_contain_text("Receipt <b>r18 items")
        expect(page.locator("#queue .at-risk")).to_contain_text(
            "Order soon1 item · at risk, due in"
        )
        expect(page.locator("#stow-key")).to_be_visible()
        assert colour_at(page, RIGHT[0] - 0.4, RIGHT[1] - 0.4) == "#5b3a8e"
        page.mouse.click(*point_of(page, *RIGHT))
        expect(page.locator("#selected")).to_have_text("Stow station [8, 0]")


@pytest.mark.slow
@pytest.mark.parametrize("how", ["held key", "taps", "held"])
def test_one_gesture_never_confirms_the_next_pick(open_page, how):
    with served(picking_shop()) as fleet:
        first, page = at_first_pick(fleet, open_page)
        wait_until_ready(page)
        # The page's own clock, so that a busy machine cannot put a pause between two taps.
        page.clock.install()
        page.clock.pause_at(page.evaluate("Date.now() / 1000") + 1)
        frame = page.locator("#done").bounding_box()
        page.mouse.move(frame["x"] + 50, frame["y"] + 50)
        again = {
            "held key": lambda: page.keyboard.down("Enter"),
            "taps": lambda: page.touchscreen.tap(frame["x"] + 50, frame["y"] + 50),
            "held": lambda: None,
        }[how]
        if how == "held":
            page.mouse.down()
            fleet.gateway.ask(requests.ConfirmPick(first.number))
        else:
            again()
            expect(page.locator("#last")).to_contain_text("3 of 3")
        second = next_pick(fleet, page, first)
        for _ in range(3):
            again()
            page.clock.run_for(2 * SETTLE_MS if how == "held key" else SETTLE_MS - 100)
        page.mouse.up()
        assert not page.evaluate("station.isSending")
        assert fleet.gateway.open_picks() == (second,)


@pytest.mark.slow
def test_a_station_is_chosen_and_says_why_there_is_nothing_to_confirm(open_page):
    with served(picking_shop(confirm=False)) as fleet:
        page = open_page(fleet, "/station?cell=9,9")
        expect(page.locator("#explanation")).to_have_text("This floor has no station [9,9].")
        page.get_by_role("link", name=str(list(LEFT))).click()
        expect(page.locator("#headline")).to_have_text("Waiting for a pod")
        assert page.url.endswith("/station?cell=2,0")
        fleet.until(fleet.gateway.open_picks)
        expect(page.locator("#by-itself")).to_be_visible()
        assert page.is_hidden("#done")
        fleet.gateway.ask(requests.SetStationsClosed([LEFT], True))
        fleet.until(lambda: not fleet.gateway.open_picks())
        expect(page.locator("#headline")).to_have_text("This station is closed")
    expect(page.locator("#headline")).to_have_text("No connection")
