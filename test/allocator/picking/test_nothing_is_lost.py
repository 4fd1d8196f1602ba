"""Managers that restart, simulations that are killed, and a disk that is full."""

import random
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace

import pytest
from picking_runs import (
    LEFT,
    RIGHT,
    PickingRun,
    order,
    picked_by_the_journal,
    picked_in,
    pods_in,
    shop,
    trips_of,
    wanted_in,
)
from picking_sites import write_site
from warehouses import HALL, HALL_PODS

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.simulation.in_process import simulate
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal.database import FILE_NAME, JournalError
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.picking import moved_pods

POD = HALL_PODS[-1]
ROOMY = HALL.replace(".PPPP.PPPP.", ".____.PPPP.", 1)


def busy_shop(seed, **picking):
    rng, pods = random.Random(seed), HALL_PODS[4:]
    stock = {pod: dict.fromkeys(rng.sample("abcdefgh", 2), 30) for pod in pods}
    skus = sorted({sku for held in stock.values() for sku in held})
    orders = [
        order(f"o{n}", 4 * n, **{sku: rng.randint(1, 3) for sku in rng.sample(skus, 2)})
        for n in range(8)
    ]
    options = {"storage": "any", "pod_s": 1, "open_orders": 2, "lookahead": 4} | picking
    return shop(stock, orders, rng.sample(pods, 3), ROOMY, **options)


def assert_nothing_is_lost(seed, folder, **picking):
    scenario, rng = busy_shop(seed, **picking), random.Random(seed)
    live, wanted, picks_cut = PickingRun(scenario, folder, seed), wanted_in(scenario), 0
    for number in range(8):
        live.step(rng.randrange(1, 30))
        if live.is_over:
            break
        live.store.orders.submit(order(f"x{number}", **{(sku := scenario.stock[number].sku): 2}))
        wanted[f"x{number}", sku] = 2
        with suppress(InputError):
            live.move_pod(rng.choice(scenario.warehouse.pods), rng.choice(HALL_PODS))
        if number % 3 == 0:
            live.next_pick()
        picks_cut += len(live.store.stations.open_picks())
        rng.choice([live.kill, live.restart])()
        picked_by_the_journal(folder, scenario)
    live.finish()
    assert picked_by_the_journal(folder, scenario) == wanted
    assert picks_cut


@pytest.mark.parametrize("confirm", [False, True])
def test_after_deaths_at_random_moments_every_item_is_picked_once(tmp_path, confirm):
    assert_nothing_is_lost(int(confirm), tmp_path, confirm=confirm)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 26))
def test_nothing_is_lost_with_other_settings(tmp_path, seed):
    options = {"confirm": seed % 2 == 0, "under": seed % 4 < 2, "combine": seed % 3 > 0}
    assert_nothing_is_lost(seed, tmp_path, **options)


@pytest.mark.parametrize("confirm", [False, True])
def test_a_pick_that_is_open_at_a_kill_is_made_anew_once_its_pod_is_there(tmp_path, confirm):
    scenario = shop({POD: {"a": 5}}, [order("o", a=1)], confirm=confirm)
    live = PickingRun(scenario, tmp_path)
    pick = live.next_pick()
    live.kill()
    live.step()
    assert live.store.stations.open_picks() == []
    if confirm:
        with pytest.raises(InputError, match="withdrawn"):
            live.store.stations.confirm(pick.number)
    assert live.next_pick().number != pick.number
    assert picked_in(live.finish()) == picked_by_the_journal(tmp_path, scenario) == {("o", "a"): 1}


def test_a_restarted_allocator_counts_no_pick_whose_pod_left_while_it_was_down(tmp_path):
    live = PickingRun(shop({POD: {"a": 5}}, [order("o", a=1)]), tmp_path)
    pick = live.next_pick()
    (agv,) = (state.agv for state in live.fleet.report().states if state.cell == pick.station)
    live.site.remove_agv(agv, pod_is_back=True)
    live.fleet.take_roster(live.site.site.roster)
    for _ in range(10):
        live.fleet.advance()
    live.restart()
    live.step()
    assert live.store.record().picks == ()
    assert picked_in(live.finish()) == {("o", "a"): 1}


def test_a_restart_keeps_an_open_pick_and_its_trips_one_purpose(tmp_path):
    live = PickingRun(shop(tasks=[POD] * 2, combine=False), tmp_path)
    pick = live.next_pick()
    live.restart()
    live.step()
    assert live.store.stations.open_picks() == [pick]
    assert len(trips_of(live.finish())) == 2


def test_after_a_restart_a_pod_serves_first_what_it_was_lifted_for(tmp_path):
    scenario = shop({POD: {"a": 1}}, [order("o", a=1)], homes=[(2, 6)])
    live = PickingRun(replace(scenario, tasks=(Task("late", POD, at_s=12),)), tmp_path)
    live.step(14)
    assert live.carried()
    live.restart()
    assert [pick.order for pick in live.finish().picking.picks] == ["o", ""]


def test_a_place_that_only_the_executor_has_heard_of_outlasts_a_new_runs_reports(tmp_path):
    scenario = shop(tasks=[POD], grid=ROOMY, storage="any")
    live = PickingRun(scenario, tmp_path)
    fresh = live.fleet.report().states
    live.until(lambda: any(state.served for state in live.fleet.report().states))
    live.site.take_report(live.fleet.report())
    live.site.command()
    live.managers.close()
    with closing(FloorJournal(tmp_path, scenario)) as journal:
        journal.write_agvs((state, ()) for state in fresh)
    ((pod, cell),) = moved_pods(tmp_path, scenario).items()
    assert live.fleet.pods.pod_in[cell] == pod == POD


def test_orders_that_are_carried_over_keep_their_turn(tmp_path):
    live = PickingRun(shop({POD: {"a": 5}}, [order("listed", 3, a=1)], lookahead=1), tmp_path)
    live.step()
    live.store.orders.submit(order("submitted", a=1))
    live.step(4)
    live.kill()
    assert [pick.order for pick in live.finish().picking.picks] == ["submitted", "listed"]


def test_what_the_operator_has_set_outlasts_a_kill(tmp_path):
    orders = [order("o", a=1), order("dropped", a=1)]
    live = PickingRun(shop(orders=orders, grid=ROOMY, storage="any"), tmp_path)
    live.step()
    live.move_pod(POD, HALL_PODS[0])
    live.store.pods.set_label(POD, "L")
    live.store.stock.set_counts([Stock(POD, "a", 7)])
    live.store.stations.set_closed([LEFT], True)
    live.store.orders.set_urgent("o")
    live.store.orders.cancel("dropped")
    pods = pods_in(live.store)
    live.kill()
    with pytest.raises(InputError, match="holds a pause, a closure"):
        simulate(live.fleet, live.managers)
    assert pods_in(live.store) == pods
    assert live.order_status("o").is_urgent
    assert [(pick.order, pick.station) for pick in live.finish().picking.picks] == [("o", RIGHT)]


def test_while_the_journal_cannot_be_written_no_pick_is_lost(tmp_path):
    scenario = busy_shop(0)
    live = PickingRun(scenario, tmp_path)
    live.next_pick()
    picked = live.store.record().picks
    live.managers.work_journal.sql.execute("PRAGMA query_only = ON")
    with pytest.raises(JournalError):
        live.store.orders.submit(order("refused", a=1))
    live.step(100)
    assert "cannot be written" in live.allocator.status().notice
    assert (live.store.record().picks, live.is_over) == (picked, False)
    live.managers.work_journal.sql.execute("PRAGMA query_only = OFF")
    assert picked_in(live.finish()) == wanted_in(scenario)


@pytest.mark.slow
@pytest.mark.parametrize("confirm", [False, True], ids=["timed", "confirmed"])
def test_a_simulation_that_is_killed_at_random_picks_every_item_once(tmp_path, confirm):
    disturbances = {"delay_probability": 0.1} | ({"pick_delay_s": 2} if confirm else {})
    path = write_site(tmp_path, 60, picking={"confirm": confirm}, disturbances=disturbances)
    scenario, state, out = load_scenario(path), tmp_path / "state", tmp_path / "run.json"
    command = [sys.executable, "-m", "rmfs_fleet", "sim", path, "--in-process", "--speed", "max"]
    command += ["--state", state, "--out", out]
    rng, picked = random.Random(0), Counter()
    for _ in range(6):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as sim:
            wait_for_a_pick(sim, state, picked.total())
            time.sleep(rng.uniform(0, 0.03))
            sim.kill()
        assert sim.returncode == -signal.SIGKILL
        before, picked = picked, picked_by_the_journal(state, scenario)
        assert before < picked < Counter(wanted_in(scenario))
    subprocess.run(command, check=True, timeout=600)
    run = read_run(out)
    assert audit(scenario, run) == []
    assert picked + picked_in(run) == picked_by_the_journal(state, scenario) == wanted_in(scenario)
    places = {move.pod: move.cell for move in run.picking.pod_moves}
    ends = [(t.release, t.pod, route.path[t.release]) for route in run.routes for t in route.trips]
    places |= {pod: cell for _, pod, cell in sorted(ends)}
    assert moved_pods(state, scenario) == {pod: at for pod, at in places.items() if pod != at}


def wait_for_a_pick(sim, state, picked_before):
    """The first run may have to compile the kernels."""
    deadline, uri = time.monotonic() + 900, f"{(state / FILE_NAME).as_uri()}?mode=ro"
    while sim.poll() is None and time.monotonic() < deadline:
        with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as sql:
            (picked,) = sql.execute("SELECT total(picked) FROM picks WHERE picked > 0").fetchone()
            if picked > picked_before:
                return
        time.sleep(0.01)
