"""The replay page, in headless Chromium."""

import re
from dataclasses import replace

import picked
import pytest
import stowed
from driving import SteppedRun
from lanes import MOTION, with_lanes
from picking_runs import HOMES, PickingRun, order, shop
from warehouses import drawn

from rmfs_fleet.analysis.report.activities import Activity, activities, tasks_of
from rmfs_fleet.api import InputError, Objectives, figures, generate, write_page
from rmfs_fleet.model.picking import Order, OrderLine, PodMove, Short, Stock
from rmfs_fleet.model.plan import Route, Run
from rmfs_fleet.model.scenario import Agv, Battery, Task

HOSTILE = "</script><img src=x onerror=alert(1)>$title&amp;"
TIMES = "\N{MULTIPLICATION SIGN}"
SCENARIO = replace(
    drawn("C..S... ....... P.....P", [], []),
    agvs=(Agv(HOSTILE, (1, 2)), Agv("Ünal-1", (5, 2))),
    tasks=(Task("<b>007</b>", (0, 2)), Task("no", (6, 2))),
    battery=Battery(200_000, 1000),
)


@pytest.fixture(scope="module")
def run():
    return replace(
        SteppedRun(SCENARIO).finish(),
        front=(Objectives(60, 35, 2e4, 1e4), Objectives(50, 50, 1e4, 1e4)),
    )


@pytest.fixture
def open_page(browser, tmp_path):
    """Fails the test on any error, dialog or request for another file."""
    context, troubles = (
        browser.new_context(viewport={"width": 1366, "height": 768}, offline=True, has_touch=True),
        [],
    )

    def open_page(scenario, run):
        path, page = tmp_path / "page.html", context.new_page()
        write_page(path, scenario, run, HOSTILE)
        for event in ("pageerror", "dialog"):
            # Older Playwrights take no built-in as a handler.
            page.on(event, lambda trouble: troubles.append(trouble))  # noqa: PLW0108
        page.on("console", lambda note: note.type == "error" and troubles.append(note.text))
        page.on(
            "request", lambda request: request.url == path.as_uri() or troubles.append(request.url)
        )
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert troubles == []


def seek(page, tick):
    page.locator("#scrub").evaluate(
        "(bar, tick) => { bar.value = tick; bar.dispatchEvent(new Event('input')); }", tick
    )
    page.evaluate(
        "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
    )


def point_of(page, x, y):
    left, top = page.evaluate("([x, y]) => replay.view.square(x + 0.5, y + 0.5, 0)", [x, y])[:2]
    return {"x": left, "y": top}


def colour_at(page, x, y):
    read = "({x, y}) => [...replay.context.getImageData(x, y, 1, 1).data].slice(0, 3)"
    return "#" + bytes(page.evaluate(read, point_of(page, x, y))).hex()


def test_a_pod_travels_with_its_agv_and_a_click_shows_its_task(open_page, run):
    page = open_page(SCENARIO, run)
    number, route = next((n, r) for n, r in enumerate(run.routes) if r.jobs[0].task != "no")
    assert colour_at(page, 0, 2) == "#d5dae0"
    tick = route.jobs[0].pick - 2
    (x, y), (to_x, to_y) = route.path[tick : tick + 2]
    assert (x, y) != (to_x, to_y)
    seek(page, tick + 0.5)
    halfway = ((x + to_x) / 2, (y + to_y) / 2)
    assert (colour_at(page, 0, 2), colour_at(page, *halfway)) == ("#fbfaf7", "#d55e00")
    page.click("#floor", position=point_of(page, *halfway))
    seek(page, tick)
    assert page.inner_text("#details").split("\n")[1:6:2] == [
        "Carrying to a station",
        f"[{x}, {y}]",
        "<b>007</b>, pod [0, 2]",
    ]
    seek(page, len(route.path))
    used_j = page.evaluate("() => agvs.map((agv) => agv.energy.used.at(-1))")
    assert sum(used_j) == run.objectives.total_energy_j
    assert f"{1 - used_j[number] / 200_000:.0%}" in page.inner_text("#details")


def test_an_agv_is_shown_only_while_it_is_on_the_floor(open_page):
    live = SteppedRun(SCENARIO)
    live.until(lambda: live.state(HOSTILE).pod and live.state(HOSTILE).cell[1] == 0)
    left, cell, pod = live.fleet.tick, live.state(HOSTILE).cell, live.state(HOSTILE).pod
    live.site.remove_agv(HOSTILE, pod_is_back=True)
    live.step(3)
    live.site.add_agv("new", (3, 2))
    run = live.finish()
    page = open_page(SCENARIO, run)
    seek(page, left - 1)
    before = run.routes[0].path[left - 1]
    assert (colour_at(page, *before), colour_at(page, 3, 2)) == ("#d55e00", "#fbfaf7")
    seek(page, left)
    assert colour_at(page, *cell) != "#d55e00"
    assert colour_at(page, *pod) == "#d5dae0"
    page.select_option("#chosen", "0")
    seek(page, run.routes[2].placements[1].tick)
    assert (colour_at(page, 3, 2), "Off the floor" in page.inner_text("#details")) == (
        "#0072b2",
        True,
    )
    used_j = page.evaluate("() => agvs.map((agv) => agv.energy.used.at(-1))")
    assert (sum(used_j), page.is_hidden("#faults")) == (run.objectives.total_energy_j, True)


def test_it_plays_to_the_end_and_shows_every_figure_as_text(open_page, run):
    page = open_page(SCENARIO, run)
    page.select_option("#speed", "100")
    page.click("#play")
    end = f"{run.objectives.max_time_s:g} s"
    page.get_by_text(f"{end} of {end}").wait_for()
    assert (page.title(), page.inner_text("#play"), page.locator("img, b").count()) == (
        HOSTILE,
        "Play",
        0,
    )
    assert f"{run.objectives.total_energy_j:,.0f} J" in page.inner_text("#figures")
    assert page.locator("#stations tbody td").all_inner_texts()[:2] == ["[3, 0]", "2"]
    assert (page.locator("#front circle").count(), page.locator("#chosen-plan").count()) == (2, 1)
    assert page.locator("#conflicts tbody tr").count() == len(run.conflicts) > 0
    assert HOSTILE in page.inner_text("#conflicts")
    assert "Darker is longer" in page.inner_text("#heat-note")
    assert page.is_hidden("#faults")


def test_a_run_without_tasks_and_one_that_breaks_rules_are_shown(open_page, run):
    idle = generate(tasks=0)
    assert "No AGV had to wait" in open_page(idle, SteppedRun(idle).finish()).inner_text("body")
    wrong = replace(run, objectives=Objectives(1, 1, 1, 1))
    assert "is stated as 1" in open_page(SCENARIO, wrong).inner_text("#faults")


def test_the_floor_fills_its_frame_in_a_tall_window(open_page, run):
    page = open_page(SCENARIO, run)
    page.set_viewport_size({"width": 900, "height": 1400})
    seek(page, 0)
    frame, first, last = (
        page.locator("#floor").bounding_box(),
        *[point_of(page, *corner) for corner in ((-0.5, -0.5), (6.5, 2.5))],
    )
    assert 700 < last["x"] - first["x"] <= frame["width"]
    assert 0.75 < (last["y"] - first["y"]) / frame["height"] <= 1


def test_a_run_of_another_scenario_is_refused(run, tmp_path):
    with pytest.raises(InputError, match="no task of the scenario"):
        write_page(tmp_path / "page.html", replace(SCENARIO, tasks=()), run)


def test_waiting_is_the_time_beyond_driving_and_work(run):
    for route in run.routes:
        doing = activities(SCENARIO, tasks_of(SCENARIO, run), route).tolist()
        stood = sum(here == there for here, there in zip(route.path, route.path[1:], strict=False))
        assert (doing.count(Activity.LIFTING_OR_RELEASING), doing.count(Activity.AT_A_STATION)) == (
            6,
            8,
        )
        assert doing.count(Activity.WAITING) + doing.count(Activity.IDLE) == stood - 14


@pytest.mark.slow
@pytest.mark.parametrize(("reverses", "across"), [(False, -1), (True, 1)])
def test_the_page_shows_lanes_headings_and_turning(open_page, reverses, across):
    scenario = drawn("P.S ...", [(1, 0)], [], motion=replace(MOTION, reverses=reverses))
    path = ((1, 0), (1, 0), *[(2, 0)] * 5, (1, 0))
    run = Run(Objectives(7, 7, 1400, 1400), (Route("a", path),))
    page = open_page(with_lanes(scenario, ((0, 1), (2, 1))), run)
    assert page.locator("#lane-key").is_visible()
    page.select_option("#chosen", "0")
    page.locator("#details", has_text="Turning or speeding up").wait_for()
    assert page.evaluate("[1, 6].map((tick) => Math.round(agvs[0].headingAt(tick)[0]))") == [
        1,
        across,
    ]


def test_with_picking_pods_are_drawn_where_they_stand(open_page):
    by_hand = (PodMove(6, picked.OTHER_POD, (3, 1)),)
    page = open_page(picked.SCENARIO, picked.run_of(pod_moves=by_hand))

    def pods_at(tick):
        seek(page, tick)
        cells = (picked.POD, picked.OTHER_POD, picked.PLACE, (3, 1))
        return [cell for cell in cells if colour_at(page, *cell) == "#d5dae0"]

    assert pods_at(0) == [picked.POD, picked.OTHER_POD]
    assert colour_at(page, 2.39, 1) == "#d5dae0"  # The empty place's outline.
    assert (pods_at(5), pods_at(6)) == ([picked.OTHER_POD], [(3, 1)])
    assert pods_at(14) == [picked.PLACE, (3, 1)]
    assert page.is_hidden("#faults")


def test_picks_are_shown_found_and_stay_text(open_page):
    sku, last = "<b>007</b>", picked.PICKS[2]
    scenario = picked.scenario_with(
        orders=(picked.ORDERS[0], Order(HOSTILE, (OrderLine(sku, 1),))),
        stock=(Stock(picked.POD, "nut", 2), Stock(picked.POD, sku, 1)),
        labels=((picked.POD, "<b>R1"),),
    )
    picks = (*picked.PICKS[:2], last._replace(order=HOSTILE, sku=sku))
    page = open_page(scenario, picked.run_of(picks=picks))
    assert "Items a trip\n3.0" in page.inner_text("#figures")
    assert page.locator("#stations tbody td").all_inner_texts()[:3] == ["[2, 0]", "3", "43%"]
    assert (page.inner_text("#picks-note"), colour_at(page, 2.62, 0)) == ("3 of 3.", "#1f2933")
    page.fill("#pick-filter", "007")
    row = ["8 s", "[2, 0]", "<b>R1 [0, 0]", HOSTILE, sku]
    assert page.locator("#picks tbody td").all_inner_texts() == row
    page.click("#picks tbody button")
    page.locator("#details", has_text=f"{sku} for order {HOSTILE}").wait_for()
    assert "At a station" in page.inner_text("#details")
    assert (colour_at(page, 2.62, 0), page.locator("img, b").count()) == ("#e69f00", 0)
    assert not re.search(r"stow|receipt|due|late\b", page.inner_text("body"), re.IGNORECASE)


def test_stows_are_shown_as_picks_are_and_orders_with_their_due_time(open_page):
    scenario = stowed.scenario_with(receipts=(replace(stowed.RECEIPT, id=HOSTILE),))
    stows = [stow._replace(receipt=HOSTILE) for stow in stowed.STOWS]
    page = open_page(scenario, stowed.run_of(stows=stows))
    assert (page.is_hidden("#faults"), page.is_visible("#stow-key")) == (True, True)
    assert "Orders on time\n50.0%\nLate orders\n1\n" in page.inner_text("#figures")
    assert page.inner_text("#stations").split("\n")[0].split("\t")[1:3] == ["Picks", "Stows"]
    stations = ["[2, 0]", "3", "0", "27%", "", "[3, 0]", "0", "2", "27%", ""]
    assert page.locator("#stations tbody td").all_inner_texts() == stations
    bars = page.locator("#throughput title").all_text_contents()
    assert sum(int(bar.split()[0]) for bar in bars) == 3
    assert (colour_at(page, 3.35, 0.35), colour_at(page, 3, 0.62)) == ("#5b3a8e", "#fbfaf7")
    page.fill("#pick-filter", "gear")
    stow = f"2 {TIMES} gear"
    row = ["8 s", "[3, 0]", "[0, 0]", HOSTILE, f"{stow} stowed", ""]
    assert page.locator("#picks tbody td").all_inner_texts() == row
    page.click("#picks tbody button")
    page.locator("#details", has_text=f"{stow} from receipt {HOSTILE}").wait_for()
    assert "At a station" in page.inner_text("#details")
    assert (colour_at(page, 3, 0.62), page.locator("img, b").count()) == ("#e69f00", 0)
    page.fill("#pick-filter", "o1")
    assert page.locator("#picks tbody td").all_inner_texts()[3:6] == ["o1", "nut", "17 s, 1 s late"]
    page.locator("#picks tbody button").first.click()
    page.locator("#details", has_text="17 s, 1 s late").wait_for()


def cards_for(page, text):
    page.fill("#pick-filter", text)
    return [card.split("\n") for card in page.locator("#named article").all_inner_texts()]


def test_an_order_is_found_by_its_whole_id_and_tells_its_story(open_page):
    nut = (OrderLine("nut", 3),)
    orders = (
        Order("o12", nut, 1, due_s=6),
        Order("o1", nut, 2),
        Order("Ü2", picked.ORDERS[1].lines),
    )
    picks = (
        picked.PICKS[0]._replace(order="o12", start_s=4, end_s=5),
        picked.PICKS[1]._replace(order="o12", start_s=5, end_s=7),
        picked.PICKS[2]._replace(order="Ü2", start_s=7, end_s=10),
    )
    shorts = (Short(7, picked.STATION, picked.POD, "o12", "nut", 1),)
    scenario = picked.scenario_with(orders=orders, confirm=True, item_s=0.5, pod_s=None)
    page = open_page(scenario, picked.run_of(picks=picks, shorts=shorts))
    assert page.locator("#stations tbody td").all_inner_texts()[:3] == ["[2, 0]", "3", "43%"]
    waiting = ["Order o1", "Arrival", "2 s", "Picked", "0 of 3", "Ended", "not in this run"]
    assert (cards_for(page, " O1"), page.is_hidden("#picks")) == ([waiting], True)
    page.tap("#similar button")
    story = page.inner_text("#named").split("\n")
    assert story[:9:2] == ["Order o12", "1 s", "6 s, 8 s late", "2 of 3", f"1 {TIMES} nut at 7 s"]
    skus = page.locator("#picks td:nth-child(5)").all_inner_texts()
    assert skus == ["nut", "nut", f"1 {TIMES} nut short"]
    assert cards_for(page, "ü2")[0][-2:] == ["Ended", "10 s, after 10 s"]
    page.press("#pick-filter", "Enter")
    page.locator("#details", has_text="bolt for order Ü2").wait_for()
    assert page.inner_text("#clock") == "7 s of 14 s"
    assert (cards_for(page, "o3"), "Nothing" in page.inner_text("#picks-note")) == ([], True)


@pytest.mark.slow
def test_a_run_that_is_stopped_with_a_pod_at_a_station_is_shown_to_its_last_pick(open_page):
    wanted = [order("o1", nut=1, bolt=1)]
    scenario = shop({(1, 2): {"nut": 5, "bolt": 5}}, wanted, homes=HOMES[:1], confirm=True)
    live = PickingRun(scenario, simulate_pickers=False)
    pick = live.next_pick()
    live.step(100)
    live.store.stations.confirm(pick.number)
    live.step(3)
    run = live.managers.record(live.fleet.run())
    end_s = run.picking.picks[0].end_s
    assert len(run.routes[0].path) < 20 < 100 < end_s
    page = open_page(scenario, run)
    page.select_option("#chosen", "0")
    seek(page, 90)
    assert page.inner_text("#clock") == f"90 s of {end_s:.0f} s"
    assert page.inner_text("#details").split("\n")[1] == "At a station"
    assert page.is_visible("#charger-key")
    assert open_page(picked.scenario_with(), picked.run_of()).is_hidden("#charger-key")
    assert figures(scenario, run)["agv_busy_share"] > 0.95
    assert "idle" not in page.inner_text("body").split("From the start")[0]


def test_tasks_and_receipts_are_found(open_page, run):
    page = open_page(SCENARIO, run)
    job = next(job for route in run.routes for job in route.jobs if job.task != "no")
    ended = f"{job.pick + 8} s, after {job.pick + 8} s"
    assert cards_for(page, "<B>007</B>") == [["Task <b>007</b>", "Arrival", "0 s", "Ended", ended]]
    assert page.locator("#picks tbody tr").count() == 1
    page = open_page(stowed.SCENARIO, stowed.run_of())
    assert cards_for(page, "R1")[0][::2] == ["Receipt r1", "1 s", "5 of 5", "11 s, after 10 s"]


def test_zoomed_in_it_follows_the_chosen_agv_until_the_floor_is_moved(open_page):
    path = tuple((x, 0) for x in (*range(60), *range(58, -1, -1)))
    scenario = drawn("." * 60 + " P" + "." * 58 + "S", [(0, 0)], [])
    page = open_page(scenario, Run(Objectives(118, 118, 0, 0), (Route("a", path),)))

    def is_seen_at(tick):
        seek(page, tick)
        return colour_at(page, *path[tick]) == "#0072b2"

    page.tap("#floor", position=point_of(page, 0, 0))
    for _ in range(3):
        page.press("#floor", "+")
    assert all(map(is_seen_at, (0, 30, 59, 110)))
    page.press("#floor", "ArrowRight")
    assert (is_seen_at(59), page.is_checked("#follow")) == (False, False)
    page.tap("#follow")
    assert is_seen_at(59)
    ends = {"source_position": {"x": 99, "y": 50}, "target_position": {"x": 400, "y": 50}}
    page.drag_and_drop("#floor", "#floor", **ends)
    assert (is_seen_at(0), page.is_checked("#follow")) == (False, False)
    page.press("#floor", " ")
    page.get_by_text("Pause").wait_for()


def test_the_heat_map_shows_a_station_in_which_an_agv_waited(open_page):
    scenario = drawn("P.S", [(1, 0)], [])
    page = open_page(scenario, Run(Objectives(0, 0, 0, 0), (Route("a", ((1, 0),)),)))
    read = """(across) => {
      content.waits = [[2, 9]];
      drawHeat();
      const point = new View(byId("heat"), floor).point(2.5 + across, 0.5);
      return [...byId("heat").getContext("2d").getImageData(...point, 1, 1).data].slice(0, 3);
    }"""
    colours = [bytes(page.evaluate(read, across)).hex() for across in (0.3, 0.45)]
    assert colours == ["1f2933", "6d0303"]
