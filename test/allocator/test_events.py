"""Each thing that happens is told once, whoever dies and when."""

import random
import re
import sqlite3
import subprocess
import sys
import time
from collections import Counter, defaultdict
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest
from driving import SteppedRun, jobs_of
from picking_runs import PickingRun, order, shop
from picking_sites import write_site
from warehouses import HALL_PODS, hall

from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.events import Event
from rmfs_fleet.model.scenario import Disturbances, Load, Task, Timing
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal import events as event_log
from rmfs_fleet.storage.journal.database import FILE_NAME
from rmfs_fleet.storage.journal.work import WorkJournal

ROOT = Path(__file__).parents[2]
A_TASKS_LIFE = ["task_accepted", "pod_arrived", "task_served"]


def all_events(page_after):
    events = []
    while page := page_after(len(events)).events:
        events += page
    assert [event.id for event in events] == list(range(1, len(events) + 1))
    return events


def told(live, *kinds):
    return [each for each in all_events(live.allocator.events) if not kinds or each.kind in kinds]


def lives(events, key):
    kinds = defaultdict(list)
    for event in events:
        if key in event.data:
            kinds[event.data[key]].append(event.kind)
    return kinds


def to_the_end(live):
    live.until(lambda: live.is_over)
    return told(live), live.managers.record(live.fleet.run())


def restart_allocator(live):
    """It loses its memory, and then hears the last snapshot again, as a latched topic gives it."""
    managers = live.managers
    managers.work_journal.close()
    journal = managers.work_journal = managers.enter_context(
        closing(WorkJournal(live._state, live.scenario))
    )
    managers.allocator = live.allocator = Allocator(live.scenario, journal, is_greedy=True)
    live.allocator.first_batch(managers.snapshot)
    live.allocator.answer(managers.snapshot)


@pytest.mark.parametrize(
    "scenario",
    [
        hall(4, timing=Timing()),
        hall(4, timing=Timing(0, 0, 0)),
        hall(4, every_s=5, disturbances=Disturbances(0.2)),
    ],
    ids=["batch", "without dwell", "live"],
)
def test_the_events_agree_with_the_record(scenario):
    live = SteppedRun(scenario)
    events, run = to_the_end(live)
    assert events[0] == Event(1, "run_started", 0.0, {})
    assert lives(events, "task") == {task.id: A_TASKS_LIFE for task in scenario.tasks}
    paths, jobs = {route.agv: route.path for route in run.routes}, jobs_of(run)
    for event in told(live, "pod_arrived"):
        agv, job = jobs[event.data["task"]]
        assert (event.data["agv"], tuple(event.data["station"])) == (agv, paths[agv][job.pick])
        assert abs(event.at_s - job.pick * scenario.tick_s) <= scenario.tick_s
    settled = [
        (tuple(e.data["cell"]), tuple(e.data["agvs"])) for e in told(live, "conflict_settled")
    ]
    assert settled == [(each.cell, each.order) for each in run.conflicts] != []
    status = live.allocator.status()
    assert (status.conflicts, status.newest_event) == (len(settled), len(events))
    assert status.latency_count == 8
    latencies_s = Performance(scenario, run).task_latencies_s.values()
    assert status.latency_sum_s == pytest.approx(sum(latencies_s), abs=8)
    assert status.cycles == live.managers.snapshot.tick - 1
    assert status.cycles_s > status.last_cycle_s > 0


def test_an_allocator_that_restarts_in_every_tick_tells_nothing_twice(tmp_path):
    live = SteppedRun(hall(4, 6, every_s=1), state=tmp_path)
    while not live.is_over:
        is_silent = 10 < live.fleet.tick < 20
        live.garble = lambda report, n=is_silent: replace(report, states=report.states[n:])
        live.step()
        restart_allocator(live)
    events, run = to_the_end(live)
    assert lives(events, "task") == {task.id: A_TASKS_LIFE for task in live.scenario.tasks}
    assert len(told(live, "conflict_settled")) == len(run.conflicts) > 0
    down, back = told(live, "agv_down", "agv_back")
    assert (down.kind, down.data["agv"], down.data["reason"]) == ("agv_down", "a", "silent")
    assert (back.kind, back.data["agv"]) == ("agv_back", "a")
    assert len(told(live, "run_started")) == 1


def test_what_an_absent_allocator_missed_is_told_late(tmp_path):
    live = SteppedRun(hall(1, 1, every_s=1, disturbances=Disturbances(0.01)), state=tmp_path)
    live.until(lambda: live.state("a").load is Load.LOADED)
    while not live.state("a").served:
        live.site.take_report(live.fleet.report())
        live.fleet.receive(live.site.command().commands)
        live.fleet.advance()
    assert not told(live, "pod_arrived")
    assert lives(to_the_end(live)[0], "task") == {"1": A_TASKS_LIFE}


def test_a_pod_that_must_come_again_arrives_again():
    live = SteppedRun(hall(2, 1))
    live.until(lambda: told(live, "pod_arrived"))
    live.site.remove_agv(told(live, "pod_arrived")[0].data["agv"], pod_is_back=True)
    to_the_end(live)
    assert sorted(event.data["agv"] for event in told(live, "pod_arrived")) == ["a", "b"]


def test_a_repeated_request_and_a_pause_are_no_events():
    live = SteppedRun(hall(tasks=3, every_s=2))
    live.step(3)
    for _ in range(2):
        live.allocator.submit(Task("x", HALL_PODS[1]), is_urgent=True)
        live.allocator.cancel("x")
    live.site.set_paused(True)
    live.step(5)
    assert live.allocator.status().is_paused
    assert lives(told(live), "task")["x"] == ["task_accepted", "task_cancelled"]
    assert told(live, "agv_down") == []


def test_a_change_and_its_event_are_written_together_or_not_at_all():
    live = SteppedRun(hall(tasks=2))
    live.step()
    sql, newest = live.managers.work_journal.sql, live.allocator.newest_event
    sql.execute("CREATE TRIGGER jam BEFORE INSERT ON events BEGIN SELECT RAISE(FAIL, 'jam'); END")
    with pytest.raises(UnavailableError):
        live.allocator.submit(Task("x", HALL_PODS[1]))
    live.step(100)
    assert sql.execute("SELECT id, state FROM tasks").fetchall() == [("1", "open"), ("2", "open")]
    assert live.allocator.newest_event == newest
    sql.execute("DROP TRIGGER jam")
    live.step()
    assert lives(to_the_end(live)[0], "task") == {"1": A_TASKS_LIFE, "2": A_TASKS_LIFE}


def test_a_cycle_has_at_most_one_transaction():
    live, statements = SteppedRun(hall(4, every_s=2)), []
    live.step()
    live.managers.work_journal.sql.set_trace_callback(statements.append)
    counts = Counter()
    while not live.is_over:
        live.step()
        counts[statements.count("COMMIT")] += 1
        statements.clear()
    assert set(counts) == {0, 1}


def test_only_the_last_events_are_kept_and_ids_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr(event_log, "EVENTS_KEPT", 5)
    monkeypatch.setattr(event_log, "EVENTS_A_PAGE", 3)
    live = SteppedRun(hall(tasks=0), state=tmp_path)
    assert live.allocator.events(0)[:3] == ((), 1, 0)
    for number in range(8):
        live.allocator.submit(Task(f"t{number}", HALL_PODS[0]))
    live.restart()
    assert live.allocator.newest_event == 8
    pages = {after: live.allocator.events(after) for after in (0, 6, 8, 2**64)}
    ids = {after: [event.id for event in page.events] for after, page in pages.items()}
    assert ids == {0: [4, 5, 6], 6: [7, 8], 8: [], 2**64: []}
    assert {page[1:3] for page in pages.values()} == {(4, 8)}


def test_a_task_that_the_executor_closes_is_told_of_once(tmp_path):
    live = SteppedRun(hall(2, 2), state=tmp_path)
    live.until(lambda: live.state("b").load is Load.RETURNING)
    task = live.state("b").task
    live.step()
    live.managers.close()
    without_b = SteppedRun(hall(1, 2), state=tmp_path)
    without_b.step()
    assert lives(told(without_b), "task")[task] == A_TASKS_LIFE


def test_an_orders_events_tell_a_station_what_to_pick():
    stock = {HALL_PODS[0]: {"bolt": 3}, HALL_PODS[1]: {"bolt": 2}}
    scenario = replace(shop(stock, confirm=True), labels=((HALL_PODS[0], "A"), (HALL_PODS[1], "B")))
    live = PickingRun(replace(scenario, orders=(order("o", bolt=2),)), simulate_pickers=False)
    pick = live.next_pick()
    live.store.orders.submit(order("gone", nut=1))
    live.store.orders.cancel("gone")
    live.store.stations.confirm(pick.number, 1)
    live.confirm_until(lambda: live.is_over)
    assert lives(told(live), "order") == {
        "o": [
            *("order_accepted", "order_begun", "pod_arrived", "pick_short"),
            *("pod_arrived", "pick_ended", "order_done"),
        ],
        "gone": ["order_accepted", "order_cancelled"],
    }
    where = {"pick": 1, "station": list(pick.station), "pod": list(pick.pod), "label": pick.label}
    what = where | {"order": "o", "sku": "bolt", "quantity": 2, "slot": 1}
    assert pick.label
    assert told(live, "pod_arrived")[0].data == what
    assert told(live, "pick_short")[0].data == what | {"picked": 1}


def assert_each_is_told_once(events, scenario):
    picked = Counter()
    for event in (each for each in events if each.kind == "pick_ended"):
        name = event.data.get("order") or event.data["task"]
        picked[name, event.data.get("sku")] += event.data["picked"]
    wanted = {(each.id, sku): n for each in scenario.orders for sku, n in each.lines}
    assert picked == wanted | {(task.id, None): 1 for task in scenario.tasks}
    for kinds in lives(events, "pick").values():
        assert kinds in (["pod_arrived", "pick_ended"], ["pod_arrived", "pick_withdrawn"])
    counts = Counter(event.kind for event in events)
    assert counts["order_accepted"] == counts["order_done"] == len(scenario.orders)
    assert counts["task_accepted"] == counts["task_served"] == len(scenario.tasks)


def test_with_picking_every_item_is_told_once_across_restarts_and_new_runs(tmp_path):
    stock = {pod: {f"k{number % 3}": 9} for number, pod in enumerate(HALL_PODS)}
    orders = [order(f"o{number}", k0=1, k2=2) for number in range(4)]
    live, rng = PickingRun(shop(stock, orders, HALL_PODS[:2]), tmp_path), random.Random(0)
    for turn in range(4):
        live.next_pick()
        live.step(rng.randrange(2))
        live.kill() if turn % 2 else live.restart()
        live.step()
    events, _ = to_the_end(live)
    assert_each_is_told_once(events, live.scenario)
    assert (len(told(live, "run_started")), bool(told(live, "pick_withdrawn"))) == (3, True)


def stored(state):
    with suppress(sqlite3.Error), closing(sqlite3.connect(state / FILE_NAME)) as sql:
        return sql.execute("SELECT * FROM events").fetchall()
    return []


@pytest.mark.slow
def test_a_simulation_that_is_killed_goes_on_with_the_same_events(tmp_path):
    path, state, rng = write_site(tmp_path, 40), tmp_path / "state", random.Random(0)
    command = [sys.executable, "-m", "rmfs_fleet", "sim", path, "--in-process", "--speed", "max"]
    command += ["--state", state, "--out", tmp_path / "run.json"]
    seen, kills = [], 0
    for _ in range(4):
        due, deadline = len(seen) + rng.randrange(45, 60), time.monotonic() + 600
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as sim:
            while sim.poll() is None and len(stored(state)) < due and time.monotonic() < deadline:
                time.sleep(0.002)
            sim.kill()
        kills += sim.returncode < 0
        assert stored(state)[: len(seen)] == seen
        seen = stored(state)
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True, timeout=600)
    assert (stored(state)[: len(seen)], kills > 1) == (seen, True)
    with closing(WorkJournal(state, scenario := load_scenario(path))) as journal:
        assert_each_is_told_once(all_events(journal.events.page), scenario)


def test_the_docs_list_every_kind():
    sources = ["allocator/witness.py", "allocator/picking/orders.py"]
    sources += ["storage/journal/work.py", "storage/journal/picking.py"]
    code = "".join((ROOT / "rmfs_fleet" / name).read_text() for name in sources)
    kind = r"(?:task|order|receipt|pod|pick|stow|stock|agv|conflict|run)_[a-z_]+"
    rows = re.findall(r"^\|(.*?)\|", (ROOT / "docs" / "events.md").read_text(), re.MULTILINE)
    told = set(re.findall(f'(?<!row.)"({kind})"', code))
    assert told == set(re.findall(f"`({kind})`", "".join(rows)))
