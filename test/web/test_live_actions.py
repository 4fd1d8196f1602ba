"""Running a site from the live page, in headless Chromium, on a real fleet."""

import re
from dataclasses import replace

import pytest
from picking_runs import HOMES, LEFT, RIGHT, lines_of, order, shop
from playwright.sync_api import expect
from served import served
from supervising import (
    READ_TOKEN,
    TABLET,
    TOKEN,
    act,
    colour_at,
    find,
    live_page,
    point_of,
    press,
    send_form,
    shows,
    sign_in,
    step,
)
from warehouses import hall

from rmfs_fleet.model import requests
from rmfs_fleet.model.scenario import Disturbances, Event

slow = pytest.mark.slow
NUTS, BOLTS = (1, 2), (9, 4)
HOSTILE = "<img src=x>&amp;/?#"
ALARM = "#b42318"


def busy_shop(orders=30, **picking):
    stock = {NUTS: {"Nut": 500, HOSTILE: 4}, BOLTS: {"bolt": 500, "Nut": 7}}
    stock |= {(2, 4): {"pin": 500}, (7, 2): {"rod": 500}}
    skus = ("Nut", "bolt", "pin", "rod")
    wanted = [order(f"o{number}", **{skus[number % 4]: 1}) for number in range(1, orders + 1)]
    scenario = shop(stock, wanted, homes=HOMES[:4], **{"open_orders": 2} | picking)
    return replace(scenario, labels=((NUTS, "Rack-A"),))


def known(fleet, listing, name):
    return fleet.gateway.ask(listing(id=name)).items[0]


def pod_of(fleet, pod):
    return fleet.gateway.ask(requests.ListPods(pod)).items[0]


def agv_of(fleet, name):
    return next(each for each in fleet.gateway.status().agvs if each.agv == name)


def names_in(page, place="#list"):
    return page.locator(f"{place} .name")


@pytest.mark.slow
def test_a_broken_agv_is_taken_out_removed_and_brought_back_and_its_pod_returned(browser):
    with served(hall(agvs=1, tasks=1)) as rehearsal:
        rehearsal.until(lambda: agv_of(rehearsal, "a").activity == "carrying to a station")
        broken = Event(rehearsal.gateway.status().time_s + 1, 8, "a")
    scenario = hall(agvs=1, tasks=1, disturbances=Disturbances(events=(broken,)))
    pod = list(scenario.tasks[0].pod)
    with served(scenario) as fleet, live_page(browser, fleet.url) as page:
        fleet.until(lambda: agv_of(fleet, "a").activity == "down")
        press(page, "AGV a", "#alarms")
        act(page, "Take out of service", "a is out of service")
        step(fleet, page)
        assert not agv_of(fleet, "a").is_in_service
        act(page, "Put back in service", "a is in service")

        press(page, "Declare it off the floor")
        send_form(page)
        shows(page, "#refusal", f"the pod {pod}: say that it is back in its place, or where it")
        assert "--" not in page.inner_text("#refusal")
        send_form(page, {"Its pod was left in": "here"})
        shows(page, "#refusal", "write a cell as x, y")
        send_form(page, {"Its pod was left in": "5, 3"})
        shows(page, "#answer", "a is off the floor")
        step(fleet, page, 2)
        assert fleet.gateway.status().strays == ((tuple(pod), (5, 3)),)

        act(page, "Bring it back", "a gets work once it has reported", {})
        page.mouse.click(*point_of(page, 5, 3))
        shows(page, "#details", "Whereleft in [5, 3]Cellclosed by a stray pod")
        expect(page.get_by_role("button", name="Reopen the cell")).to_have_count(0)
        act(page, "It is back", "is in its place", {}, "#alarms")
        press(page, "AGVs", "#tabs")
        act(page, "Add an AGV", "new gets work", {"Id": "new", "Home": "8 6"}, "#lists")
        fleet.until(lambda: fleet.gateway.status().served)
        expect(names_in(page)).to_have_text(["AGV a", "AGV new"])
        shows(page, "#alarms", "Nothing.")


@pytest.mark.slow
def test_every_order_is_reached_or_found_and_is_hurried_or_cancelled(browser):
    with served(busy_shop(orders=120)) as fleet, live_page(browser, fleet.url) as page:
        for first, last in ((1, 50), (51, 100), (101, 120)):
            expect(names_in(page)).to_have_text([f"Order o{n}" for n in range(first, last + 1)])
            if last < 120:
                press(page, "Next", "#list")
        expect(page.locator("#list").get_by_role("button", name="Next")).to_be_disabled()
        press(page, "Order o120")
        act(page, "Hurry", "The order o120 is urgent")
        assert known(fleet, requests.ListOrders, "o120").order.is_urgent
        step(fleet, page)
        for shown in ("51 to 100", "1 to 50"):
            press(page, "Previous", "#list")
            expect(page.locator("#list .pager span")).to_have_text(shown)
        shows(page, "#list .urgent", "Order o120")

        find(page, "nothing")
        shows(page, "#answer", "Found no order")
        find(page, "O11")
        expect(page.locator("#selected")).to_have_text("Order o11")
        expect(names_in(page)).to_have_text([f"Order o{n}" for n in (11, *range(110, 120))])
        assert page.is_hidden("#answer")
        press(page, "Cancel the order")
        page.keyboard.press("Enter")
        assert known(fleet, requests.ListOrders, "o11").state == "open"
        act(page, "Cancel the order", "The order o11 is cancelled", {})
        shows(page, "#details", "Statecancelled")

        for text, title in (("rack-a", "Pod [1, 2]"), ("NUT", "SKU Nut"), ("B", "AGV b")):
            find(page, text)
            expect(page.locator("#selected")).to_have_text(title)
        find(page, "o")
        shows(page, "#list", "1 to 50")
        press(page, "Next", "#list")
        shows(page, "#list", "51 to 100")
        press(page, "Next", "#list")
        shows(page, "#list", "SKU bolt")


@slow
def test_orders_that_the_status_has_no_room_for_are_reached_too_and_each_once(browser):
    with served(busy_shop(orders=260)) as fleet, live_page(browser, fleet.url) as page:
        fleet.gateway.ask(requests.SetOrderUrgent("o255", True))
        step(fleet, page)
        shows(page, "#list .urgent", "Order o255")
        seen, following = [], page.locator("#list").get_by_role("button", name="Next")
        while True:
            expect(page.locator("#list .pager span")).to_have_text(re.compile(f"^{len(seen) + 1} "))
            seen += names_in(page).all_inner_texts()
            if following.is_disabled():
                break
            following.click()
        assert sorted(seen) == sorted(f"Order o{number}" for number in range(1, 261))


@slow
def test_work_of_each_kind_is_added_found_and_cancelled(browser):
    with served(busy_shop(orders=0)) as fleet, live_page(browser, fleet.url) as page:
        press(page, "Add an order")
        send_form(page, {"Id": HOSTILE, "Lines": "Nut"})
        shows(page, "#refusal", '"Nut" must be a SKU and a quantity')
        lines = f"Nut 2\n\n{HOSTILE}\t1"
        send_form(page, {"Lines": lines, "Due": "2001-02-03T04:05", "Urgent": True})
        shows(page, "#answer", f"The order {HOSTILE} is open")
        made = known(fleet, requests.ListOrders, HOSTILE).order
        assert (dict(made.lines), made.is_urgent) == ({"Nut": 2, HOSTILE: 1}, True)
        assert made.due_at == pytest.approx(page.evaluate("new Date(2001, 1, 3, 4, 5) / 1000"))
        press(page, "Receipts", "#tabs")
        act(page, "Add a receipt", "is open", {"Id": "Van/1", "Lines": "big box, 3"}, "#lists")
        assert known(fleet, requests.ListReceipts, "Van/1").left == lines_of(**{"big box": 3})
        press(page, "Tasks", "#tabs")
        task = {"Id": "Count", "Pod": "[9, 4]", "Station": "8,0"}
        act(page, "Add a task", "is open", task, "#lists")
        assert known(fleet, requests.ListTasks, "Count").task.station == RIGHT

        for kind, name, listing in (
            ("order", HOSTILE, requests.ListOrders),
            ("receipt", "Van/1", requests.ListReceipts),
            ("task", "Count", requests.ListTasks),
        ):
            find(page, name.swapcase())
            if kind == "order":
                press(page, f"Order {name}", "#list")
            act(page, f"Cancel the {kind}", f"{name} is cancelled", {})
            assert known(fleet, listing, name).state == "cancelled"
        press(page, "Tasks", "#tabs")
        page.select_option("#view", "Cancelled")
        expect(names_in(page)).to_have_text(["Task Count"])
        assert page.locator("img").count() == 0


@slow
def test_stock_is_seen_by_sku_and_by_pod_and_corrected_on_a_tablet(browser):
    with (
        served(busy_shop(orders=0)) as fleet,
        live_page(browser, fleet.url, viewport=TABLET, has_touch=True) as page,
    ):
        page.get_by_role("button", name="Stock").tap()
        page.get_by_role("button", name="SKU Nut 507 items in 2 pods").tap()
        expect(names_in(page, "#holdings")).to_have_text(["Pod [1, 2] · Rack-A", "Pod [9, 4]"])
        page.locator("#holdings .beside").last.tap()
        expect(page.get_by_label("Items in the pod")).to_have_value("7")
        send_form(page, {"Items in the pod": "5"})
        shows(page, "#list", "505 items in 2 pods")
        assert dict(pod_of(fleet, BOLTS).stock) == {"bolt": 500, "Nut": 5}

        page.select_option("#view", "By pod")
        press(page, "Pod [9, 4]", "#list")
        act(page, "Add or take items", "is changed", {"Lines": "Nut -5\ncap +2"})
        expect(names_in(page, "#holdings")).to_have_text(["bolt", "cap"])
        press(page, "Set a count", "#lists")
        page.get_by_placeholder("x, y", exact=True).fill("9 4")
        send_form(page, {"SKU": "lid", "Items in the pod": "1"})
        shows(page, "#holdings", "lid1 item")
        act(page, "Set its label", "is corrected", {"Label": "Rack-B"})
        shows(page, "#details", "Rack-B")
        press(page, "Correct its place")
        send_form(page, {"It stands in": "1, 2"})
        shows(page, "#refusal", "Refused: ")
        assert pod_of(fleet, BOLTS).cell == BOLTS
        sizes = "(all) => all.map((each) => each.offsetHeight).filter(Boolean)"
        assert min(page.locator("button").evaluate_all(sizes)) >= 44
        assert page.evaluate("document.documentElement.scrollWidth") == TABLET["width"]


@slow
def test_a_station_is_selected_under_its_agv_and_looks_closed_and_a_standstill_is_told(browser):
    with served(busy_shop(confirm=True)) as fleet, live_page(browser, fleet.url) as page:
        pick = fleet.until(fleet.gateway.open_picks)[0]
        (x, y), other = pick.station, RIGHT if pick.station == LEFT else LEFT
        step(fleet, page, 2)
        page.mouse.click(*point_of(page, x, y))
        expect(page.locator("#selected")).to_have_text(f"Station {[x, y]}")
        assert colour_at(page, x - 0.55, y + 0.3) != ALARM
        act(page, "Close the station", "Closed the station")
        step(fleet, page)
        assert colour_at(page, x - 0.55, y + 0.3) == ALARM
        act(page, "Confirm the pick", "The pick is confirmed", {})
        assert known(fleet, requests.ListOrders, pick.order).state == "served"

        find(page, "{},{}".format(*other))
        act(page, "Close the cell", "Closed")
        for _ in range(60):
            for each in fleet.gateway.open_picks():
                fleet.gateway.ask(requests.ConfirmPick(each.number))
            fleet.step()
        step(fleet, page)
        expect(page.locator("#alarms li").first).to_contain_text(re.compile("station|closed"))
        press(page, "Stations", "#tabs")
        shows(page, "#list", "its cell is closed")
        act(page, "Open all stations", "Opened all stations", place="#lists")
        step(fleet, page)
        assert all(each.is_open for each in fleet.gateway.status().picking.stations)


@slow
def test_a_pick_that_nobody_confirms_needs_a_person_though_the_other_station_works(browser):
    with served(busy_shop(200, confirm=True)) as fleet, live_page(browser, fleet.url) as page:
        left = fleet.until(fleet.gateway.open_picks)[0]

        def confirm_the_others(ticks):
            for _ in range(ticks):
                for each in set(fleet.gateway.open_picks()) - {left}:
                    fleet.gateway.ask(requests.ConfirmPick(each.number))
                fleet.step()
            step(fleet, page)

        confirm_the_others(55)
        shows(page, "#alarms", "Nothing.")
        confirm_the_others(15)
        overdue = f"pick {left.number} in {list(left.station)} is overdue"
        expect(page.locator("#alarms .reason")).to_have_text([overdue])
        fleet.gateway.ask(requests.ConfirmPick(left.number))
        step(fleet, page)
        shows(page, "#alarms", "Nothing.")


@slow
def test_an_order_that_is_being_picked_is_not_said_to_have_no_pod(browser):
    stock = {NUTS: {"Nut": 5}, BOLTS: {"bolt": 5}}
    wanted = [order("o1", Nut=1, bolt=1)]
    scenario = shop(stock, wanted, homes=HOMES[:1], confirm=True)
    with served(scenario) as fleet, live_page(browser, fleet.url) as page:
        fleet.until(fleet.gateway.open_picks)
        step(fleet, page)
        shows(page, "#list", "no pod is coming for the rest of it yet")


@slow
def test_the_tabs_and_the_charts_each_keep_to_one_line_on_a_tablet(browser):
    lines = "(all) => new Set(all.map((each) => each.offsetTop)).size"
    with served(busy_shop()) as fleet, live_page(browser, fleet.url, has_touch=True) as page:
        find(page, "Rack-A")
        shows(page, "#selected", "Pod")
        for width, height in ((768, 1024), (1024, 768), (800, 1280)):
            page.set_viewport_size({"width": width, "height": height})
            for parts in ("#tabs button", "#trends li"):
                assert page.locator(parts).evaluate_all(lines) == 1, (parts, width)


@slow
def test_the_figures_are_of_now_and_of_the_last_minutes(browser):
    events = tuple(Event(70, None, agv) for agv in "ab")
    scenario = replace(busy_shop(orders=400), disturbances=Disturbances(events=events))
    with served(scenario) as fleet, live_page(browser, fleet.url) as page:
        step(fleet, page, 65)
        rate, busy, backlog, _ = (names_in(page, "#trends").nth(index) for index in range(4))
        status = fleet.gateway.status()
        assert status.per_hour > 0
        expect(rate).to_have_text(f"{status.per_hour:,.0f} items/h")
        expect(backlog).to_have_text(str(status.picking.orders_open))
        step(fleet, page, 10)
        expect(page.locator("#figures")).to_contain_text(re.compile("AGVs at work[012] of 4"))
        act(page, "Pause the fleet", "Paused", place="header")
        step(fleet, page, 2)
        shows(page, "#figures", "AGVs at work0 of 4")
        act(page, "Resume the fleet", "Resumed", place="header")
        press(page, "Stations", "#tabs")
        act(page, "Close all stations", "Closed all stations", place="#lists")
        step(fleet, page, 400)
        expect(rate).to_have_text("0 items/h")
        expect(busy).to_have_text("0%")
        points = page.locator("#trends polyline").first.get_attribute("points").split()
        heights = [float(point.split(",")[1]) for point in points]
        assert (len(heights), min(heights), heights[-1]) == (
            len(fleet.gateway.status().recent),
            0,
            30,
        )


@slow
def test_counts_and_ages_outlive_a_restart(browser, tmp_path):
    with served(busy_shop(), state=tmp_path) as fleet:
        fleet.until(lambda: fleet.gateway.status().picking.orders_done >= 10)
        before = fleet.gateway.status()
    with served(busy_shop(), state=tmp_path) as fleet, live_page(browser, fleet.url) as page:
        step(fleet, page)
        done = 30 - fleet.gateway.status().picking.orders_open
        shows(page, "#figures", f"Orders, {done} done")
        assert done >= before.picking.orders_done
        note = page.locator("#list .note").last
        expect(note).to_have_text(re.compile(r"1 item · \d+ s"))
        assert int(note.inner_text().split()[-2]) >= before.time_s - 10 > 10


@slow
def test_a_cell_that_a_sensor_holds_is_not_called_reopened(browser):
    blocked = Disturbances(events=(Event(0, block=((5, 3),)),))
    with (
        served(hall(tasks=0, disturbances=blocked)) as fleet,
        live_page(browser, fleet.url) as page,
    ):
        press(page, "Closed", "#tabs")
        area = {"One corner": "6, 3", "The opposite corner": "4, 3"}
        act(page, "Close an area", "3 cells closed", area, "#lists")
        step(fleet, page, 2)
        press(page, "Cell [5, 3] closed by an operator and a sensor")
        act(page, "Reopen the cell", "[5, 3] stays closed, since a sensor")
        act(page, "Reopen an area", "2 cells reopened; [5, 3] stays closed", area, "#lists")
        step(fleet, page, 2)
        expect(page.locator("#list li")).to_have_text(["Cell [5, 3]closed by a sensor"])


@slow
def test_a_pod_is_sent_for_by_keyboard_and_is_so_only_while_its_task_is_open(browser):
    with served(hall(tasks=0)) as fleet, live_page(browser, fleet.url) as page:
        for key in ("ArrowDown", "ArrowDown", "ArrowDown", "ArrowRight"):
            page.press("#floor", key)
        expect(page.locator("#selected")).to_have_text("Pod [1, 2]")
        for count in (1, 2):
            page.get_by_role("button", name="Send for this pod").press("Enter")
            expect(page.get_by_role("button", name="Sent for")).to_be_disabled()
            if count == 2:
                page.keyboard.press("Escape")
                find(page, "1 2")
                expect(page.get_by_role("button", name="Sent for")).to_be_disabled()
            fleet.until(lambda count=count: fleet.gateway.status().served == count)


@slow
def test_agvs_are_named_on_the_floor(browser):
    written = """() => {
        const [{ context }, texts] = [live.stage, []];
        context.fillText = (text) => texts.push(text);
        live.draw(performance.now());
        return texts;
    }"""
    with served(hall(tasks=0)) as fleet, live_page(browser, fleet.url) as page:
        assert page.evaluate(written) == ["a", "b", "c"]


def test_a_read_only_token_disables_the_controls_and_can_be_changed_or_given_up(browser):
    with (
        served(busy_shop(), token=TOKEN, read_token=READ_TOKEN) as fleet,
        live_page(browser, fleet.url, "Locked") as page,
    ):
        sign_in(page, "wrong")
        shows(page, "#token-note", "not accepted")
        sign_in(page, READ_TOKEN)
        find(page, "Rack-A")
        expect(page.locator("#holdings li")).to_have_count(2)
        changing = "#pause, .actions button, #holdings .beside"
        assert page.locator(changing).count() > 8
        expect(page.locator(f":is({changing}):enabled")).to_have_count(0)
        press(page, "Read only")
        press(page, "Close", "#sign-in")
        assert page.is_hidden("#sign-in")
        press(page, "Read only")
        sign_in(page, TOKEN)
        act(page, "Pause the fleet", "Paused", place="header")
        expect(page.locator(f":is({changing}):disabled")).to_have_count(0)
        press(page, "Sign out")
        expect(page.locator("#state")).to_have_text("Locked")
        assert "Rack-A" not in page.content()


@slow
def test_the_fullest_header_is_one_line_at_1280_px(browser):
    large = """() => {
        const counts = { orders_done: 123456, orders_open: 1234 };
        Object.assign(counts, { receipts_done: 1234, receipts_open: 12 });
        const agvs = Array(1000).fill({ ...live.status.agvs[0], is_working: true });
        const picking = { ...live.status.picking, ...counts };
        live.takeStatus({ ...live.status, time_s: 500000, served: 1234, open: 12, agvs, picking });
    }"""
    with (
        served(busy_shop(), token=TOKEN, read_token=READ_TOKEN) as fleet,
        live_page(browser, fleet.url, "Locked") as page,
    ):
        fleet.gateway.ask(requests.SetPaused(True))
        sign_in(page, READ_TOKEN)
        step(fleet, page, 2)
        expect(page.locator("#paused")).to_be_visible()
        page.evaluate(large)
        shows(page, "#figures", "1,000 of 1,000")
        assert page.locator("header").bounding_box()["height"] < 50
        assert page.evaluate("document.documentElement.scrollWidth") == 1280
