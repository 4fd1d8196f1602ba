"""The live page's floor and link, in headless Chromium, on a real fleet."""

import threading
from contextlib import ExitStack
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from picking_runs import RIGHT, order, shop, with_dock
from playwright.sync_api import expect
from served import served
from supervising import colour_at, live_page, point_of, press, step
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
NARROW = {"viewport": {"width": 500, "height": 900}, "has_touch": True}


@pytest.fixture
def browsing():
    """For a page that outlasts its server."""
    with ExitStack() as stack:
        yield stack


def assert_floor_fits(page):
    frame, window = page.locator("#floor").bounding_box(), page.viewport_size
    (left, top), (right, bottom) = point_of(page, -0.5, -0.5), point_of(page, 6.5, 4.5)
    assert 0.75 < max((right - left) / frame["width"], (bottom - top) / frame["height"]) < 1
    assert frame["width"] > 0.55 * window["width"]
    assert bottom < window["height"]


def task_states(fleet):
    return [
        (each.task.pod, each.state)
        for each in fleet.gateway.ask(requests.ListTasks(limit=10)).items
    ]


def test_a_pod_is_sent_for_by_its_button_and_its_agv_shows_its_route(browser):
    with served(PLAIN) as fleet, live_page(browser, fleet.url, **NARROW) as page:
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
        expect(page.locator("#list")).to_contain_text(f"{HOSTILE} is on it")
        page.mouse.click(*point_of(page, marker.x, marker.y))
        expect(page.locator("#selected")).to_have_text(f"AGV {HOSTILE}")
        expect(page.locator("#details")).to_contain_text(
            f"Cell{list(cell)}Route{len(route)} cells, to {list(route[-1])}"
        )
        assert (colour_at(page, 3, 0), page.locator("img").count()) == ("#cc79a7", 0)

        fleet.until(lambda: fleet.gateway.status().served)
        step(fleet, page)
        time_s = fleet.gateway.status().time_s
        expect(page.locator("#trends")).to_contain_text(f"{3600 / time_s:.0f} tasks/h")
        expect(page.locator("#trends")).to_contain_text(f"busy{PLAIN.timing.pick_s / time_s:.0%}")


@pytest.mark.slow
def test_cells_close_the_fleet_pauses_and_what_is_blocked_says_why(browser):
    with served(PLAIN) as fleet, live_page(browser, fleet.url, **NARROW) as page:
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
        expect(page.locator("#answer")).to_contain_text("1 cell reopened")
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
def test_the_floor_fits_any_window_and_is_moved_without_selecting(browser):
    with served(PLAIN) as fleet, live_page(browser, fleet.url, **NARROW) as page:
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
def test_agvs_glide_between_frames_but_not_to_where_they_are_put(browser):
    halfway = """(x) => {
        const traffic = new Traffic(live.floor, 1);
        traffic.takeFrame({ time_s: 0, agvs: [["a", 0, 1, 3, null]] }, 10000);
        traffic.takeFrame({ time_s: 1, agvs: [["a", x, 1, -3, null]] }, 10200);
        traffic.glide(10320);
        return [traffic.agvs.get("a").x - 0.5, traffic.agvs.get("a").across];
    }"""
    with served(PLAIN) as fleet, live_page(browser, fleet.url, **NARROW) as page:
        assert page.evaluate(halfway, 1) == pytest.approx([0.5, -1])
        assert page.evaluate(halfway, 6)[0] == 6


def test_it_says_what_it_has_lost_and_comes_back_to_another_floor(browser, browsing, monkeypatch):
    with served(PLAIN) as fleet:
        page, port = browsing.enter_context(live_page(browser, fleet.url)), urlsplit(fleet.url).port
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
        press(page, "Stations", "#tabs")
        expect(page.locator("#list .name")).to_have_text(["Station [2, 0]", "Station [8, 0]"])


def receiving_shop(**lines):
    receipt = Receipt("<b>r1", tuple(OrderLine(*line) for line in lines.items()))
    return with_dock(replace(shop(confirm=True), receipts=(receipt,)))


@pytest.mark.slow
def test_the_live_page_has_stow_stations_receipts_and_orders_at_risk(browser):
    orders = (replace(order("soon", nut=1), due_s=20), replace(order("later", nut=1), due_s=9000))
    with (
        served(replace(receiving_shop(nut=8), orders=orders)) as fleet,
        live_page(browser, fleet.url, **NARROW) as page,
    ):
        step(fleet, page, 2)
        expect(page.locator("#list .at-risk")).to_contain_text("Order soon1 item · at risk, due in")
        expect(page.locator("#trends li").last).to_contain_text("At risk1")
        press(page, "Receipts", "#tabs")
        expect(page.locator("#list li")).to_contain_text("Receipt <b>r18 items")
        expect(page.locator("#stow-key")).to_be_visible()
        assert colour_at(page, RIGHT[0] - 0.4, RIGHT[1] - 0.4) == "#5b3a8e"
        page.mouse.click(*point_of(page, *RIGHT))
        expect(page.locator("#selected")).to_have_text("Stow station [8, 0]")
        press(page, "Its page")
        expect(page).to_have_url(f"{fleet.url}/station?cell=8,0")
