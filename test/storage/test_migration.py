"""A journal is carried over to a changed floor whole, or is refused and left as it was."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from changed_floors import (
    NEW_PODS,
    SHIFT,
    busy_shift,
    enlarged,
    orders_done_in,
    redrawn,
    rows_in,
    shifted,
    tables_in,
)
from driving import SteppedRun, jobs_of
from picking_runs import PickingRun, picked_by_the_journal, receipt, shop, wanted_in
from warehouses import hall

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import OrderLine, Stock
from rmfs_fleet.model.scenario import Agv, Task
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal import database
from rmfs_fleet.storage.journal.backup import restore
from rmfs_fleet.storage.journal.cells import unaccounted
from rmfs_fleet.storage.journal.database import FILE_NAME
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.migration import migrate
from rmfs_fleet.storage.journal.work import WorkJournal

TEST = Path(__file__).parents[1]
OLD = busy_shift()
NEW = enlarged(OLD)


def migrated(state, old, new, shift=None, **options):
    lines = []
    migrate(state, old, new, shift, lines.append, **options)
    return "\n".join(lines)


def refusal(state, old, new, shift=None):
    before = (state / FILE_NAME).read_bytes()
    with pytest.raises(InputError) as refused:
        migrate(state, old, new, shift)
    assert (state / FILE_NAME).read_bytes() == before
    assert list(state.glob("*.sqlite")) == [state / FILE_NAME]
    assert str(state) in str(refused.value)
    return str(refused.value)


def run_on(state, scenario, **options):
    run = PickingRun(scenario, state, **options)
    run.kill()  # Only then does its simulator have the pods where the journal does.
    return run


def from_script(state, version):
    script = (TEST / "fixtures" / f"format_{version}" / "journal.sql").read_text("utf-8")
    with closing(sqlite3.connect(state / FILE_NAME)) as sql:
        sql.executescript(script)


def half_picked(run):
    orders = run.store.orders.open.items()
    return {name: e.station for name, e in orders if e.left != dict(e.work.lines)}


@pytest.fixture(scope="module")
def mid_shift(tmp_path_factory):
    """Orders are done and half picked, pods have moved and are carried, and a pick is open."""
    state = tmp_path_factory.mktemp("mid_shift")
    run = PickingRun(OLD, state)
    run.until(
        lambda: (
            run.store.orders.served >= 2
            and half_picked(run)
            and run.store.stations.picks
            and any(pod != entry.cell for pod, entry in run.store.pods.items())
        )
    )
    run.managers.close()
    return state, half_picked(run)


@pytest.fixture
def state(mid_shift, tmp_path):
    return shutil.copytree(mid_shift[0], tmp_path / "state")


def test_every_column_is_known_to_hold_cells_or_not(state):
    """If this fails, add the column to `TABLES` in storage/journal/cells.py."""
    with closing(sqlite3.connect(state / FILE_NAME)) as sql:
        assert list(unaccounted(sql)) == []
        sql.executescript("ALTER TABLE orders ADD dock_x; CREATE TABLE doors (x)")
    assert "cannot carry over: doors.x, orders.dock_x" in refusal(state, OLD, NEW, SHIFT)


def eventful_shift(state, shift):
    """It leaves something in every table."""

    def at(x, y):
        return x + shift[0], y + shift[1]

    scenario = replace(busy_shift(confirm=True), receipts=(receipt("r", k0=9, late=3),))
    run = PickingRun(shifted(scenario, shift), state, simulate_pickers=False)
    run.step()
    run.ask(requests.AdjustStock("count", at(1, 2), [OrderLine("k0", -1)]))
    run.ask(requests.SubmitTask("pod 1 2 trip 1", at(2, 4)))
    run.site.add_agv("extra", at(10, 6))
    run.site.remove_agv("extra")
    stations = run.store.stations
    while not run.store.stock.full or run.store.orders.served < 2:
        pick = run.next_pick()
        if pick.receipt:
            stations.confirm_stow(pick.number, 1, is_full=True)
        else:
            stations.confirm(pick.number)
    run.next_pick()
    agv = next(each for each in run.fleet.report().states if each.load)
    run.site.remove_agv(agv.agv, pod_at=at(0, 1))
    run.site.set_closed([at(10, 5)], closed=True)
    stations.set_closed([at(2, 0)], is_closed=True)
    run.until(lambda: any(each.load and each.kept == () for each in run.fleet.report().states))
    run.step(2)
    run.managers.close()
    return run.scenario


def test_a_shifted_journal_is_what_the_fleet_would_have_written_on_that_floor(tmp_path):
    """So no cell is missed, wherever it is stored."""
    here, there = tmp_path / "here", tmp_path / "there"
    old, new = eventful_shift(here, (0, 0)), eventful_shift(there, (1, 2))
    migrated(here, old, new, (1, 2))
    migrated(there, new, redrawn(new, {(0, 0): "."}))
    for folder in here, there:
        with closing(sqlite3.connect(folder / FILE_NAME)) as sql, sql:
            sql.execute("DELETE FROM told WHERE subject = 'executor'")  # It has a random id.
    ours, theirs = (tables_in(each, ("journal", "wal", "warehouse")) for each in (here, there))
    assert [name for name, rows in ours.items() if not rows] == []
    assert [row[:3] for row in ours.pop("events")] == [row[:3] for row in theirs.pop("events")]
    assert ours == theirs


def test_the_shift_goes_on_and_each_item_is_picked_once(state, mid_shift):
    events, name = (
        rows_in(state, "SELECT * FROM events"),
        rows_in(state, "SELECT name FROM journal"),
    )
    places = rows_in(state, "SELECT x + 2, y + 3, place_x + 2, place_y + 3, label FROM pods")
    migrated(state, OLD, NEW, SHIFT)
    new = [(*NEW_PODS[0], *NEW_PODS[0], "N1"), (*NEW_PODS[1], *NEW_PODS[1], "")]
    assert set(rows_in(state, "SELECT x, y, place_x, place_y, label FROM pods")) == {*places, *new}

    record = run_on(state, NEW).finish()
    assert picked_by_the_journal(state, NEW) == wanted_in(NEW)
    assert orders_done_in(state) == sorted(order.id for order in NEW.orders)
    for order, (x, y) in mid_shift[1].items():
        assert {p.station for p in record.picking.picks if p.order == order} == {(x + 2, y + 3)}
    after = rows_in(state, "SELECT * FROM events")
    assert after[: len(events)] == events
    assert after[len(events)][1::2] == ("floor_changed", '{"shift": [2, 3]}')
    assert [event[0] for event in after] == list(range(1, len(after) + 1))
    assert rows_in(state, "SELECT name FROM journal") == name


def test_a_dry_run_lists_the_same_and_the_backup_is_the_old_journal(state, tmp_path):
    before = tables_in(state)
    listed = migrated(state, OLD, NEW, SHIFT, is_dry_run=True)
    assert tables_in(state) == before
    assert list(state.glob("*.sqlite")) == [state / FILE_NAME]
    ((items,),) = rows_in(state, "SELECT sum(quantity) FROM stock")
    for line in (
        "is the new [x + 2, y + 3]",
        f"12 orders, {12 - len(orders_done_in(state))} of them open",
        f"14 pods with the journal's places, labels and stock of {items} items",
        f"Event {len(before['events']) + 1} is `floor_changed`",
        "- 2 pods: [3, 1], [4, 1]\n- 1 station: [1, 4]\n- 1 charger: [0, 0]\n- 12 items of first",
        "moves by x 2 m, y 0 m. If real robots keep their map",
        "the new scenario needs `origin: [-2.0, 0.0]`",
    ):
        assert line in listed
    advised = replace(NEW, warehouse=replace(NEW.warehouse, origin=(-2.0, 0.0)))
    assert advised.warehouse.centre((3, 5)) == OLD.warehouse.centre((1, 2))
    assert "map frame" not in migrated(state, OLD, advised, SHIFT, is_dry_run=True)

    assert migrated(state, OLD, NEW, SHIFT) == listed
    migrated(state, NEW, redrawn(NEW, {(0, 1): "C"}))
    restore(state / "before-migration-1.sqlite", tmp_path / "undone")
    assert tables_in(tmp_path / "undone") == before
    assert (state / "before-migration-2.sqlite").is_file()


def test_what_would_be_lost_is_refused_with_its_cause(state, mid_shift):
    def without(cell, letter="."):
        return refusal(state, OLD, redrawn(OLD, {cell: letter}))

    ((items,),) = rows_in(state, "SELECT quantity FROM stock WHERE (x, y) = (9, 4)")
    assert f"pod [9, 4] is gone, and its stock of {items} items would be lost" in without((9, 4))
    order, station = next(iter(mid_shift[1].items()))
    for letter in ".R":
        assert f"{list(station)} is gone, and order {order} was begun" in without(station, letter)
    number, *station = rows_in(state, "SELECT * FROM picks WHERE picked IS NULL")[0][:3]
    assert f"pick or stow {number} is open" in without(tuple(station))
    agv, *cell = rows_in(state, "SELECT id, x, y FROM agvs WHERE load")[0]
    assert f"{agv} has a pod or is about to lift one, and needs {cell}" in without((*cell,), "@")


def test_what_the_operator_has_set_is_refused_until_the_advice_is_followed(tmp_path):
    old = replace(OLD, orders=(), tasks=())
    run = PickingRun(old, tmp_path, until_done=False)
    run.step()
    run.move_pod((1, 2), (4, 2))
    run.ask(requests.SubmitTask("far", (2, 4), (8, 0)))
    run.until(run.carried)
    carrier = next(each.agv for each in run.fleet.report().states if each.load)
    run.site.remove_agv(carrier, pod_at=(0, 1))
    run.site.add_agv("extra", (10, 6))
    run.managers.close()
    walls = dict.fromkeys([(0, 1), (10, 6), (8, 0), (9, 4)], "@")
    new = redrawn(old, walls | {(4, 2): "P"})
    message = refusal(tmp_path, old, replace(new, labels=(((4, 2), "R1"),)))
    for cause in (
        "The station [8, 0] is gone, and task far needs it",
        "The pod [1, 2] stands in [4, 2], where the new grid has a new pod",
        "The pod [2, 2] has the label R1, as has the new pod in [4, 2]",
        "The pod [2, 4] is a stray in [0, 1]",
        "extra has its home in [10, 6]",
        "its stock of 30 items",
    ):
        assert cause in message
    around = dict.fromkeys([(4, 1), (5, 2), (4, 3)], "@")
    assert "[4, 2], where it would be walled in" in refusal(tmp_path, old, redrawn(old, around))
    assert "scenario keeps no pod" in refusal(tmp_path, old, redrawn(old, {(4, 2): "."}))

    run.restart()
    run.site.remove_agv("extra")
    run.site.return_pod((2, 4))
    run.site.set_paused(True)
    run.step(3)
    run.move_pod((1, 2), (1, 2))
    run.ask(requests.CancelTask("far"))
    run.ask(requests.SetStock.of([Stock((9, 4), "k7", 0), Stock((8, 4), "k7", 30)]))
    run.site.set_paused(False)
    run.managers.close()
    assert "Gone, in cells of the old floor:\n- 1 pod: [9, 4]" in migrated(tmp_path, old, new)
    assert rows_in(tmp_path, "SELECT * FROM stock WHERE sku = 'k7'") == [(8, 4, "k7", 30)]
    assert len(run_on(tmp_path, replace(new, orders=OLD.orders[:3])).finish().picking.picks) == 9


def test_a_wrong_scenario_or_shift_is_refused(state):
    assert "give the one with the grid that it last ran" in refusal(state, hall(), NEW, SHIFT)
    for shift in None, (2, 2):
        assert "kept with `--shift 2 3`" in refusal(state, OLD, NEW, shift)
    assert "needs `picking`" in refusal(state, OLD, replace(NEW, picking=None), SHIFT)
    stale = replace(NEW, tasks=(Task("1", NEW_PODS[0]),))
    assert "another task with the scenario's id 1" in refusal(state, OLD, stale, SHIFT)
    with pytest.raises(InputError, match=f"another warehouse.*journal migrate {state} OLD.yaml"):
        WorkJournal(state, NEW)
    migrated(state, OLD, NEW, SHIFT)
    (state / "before-migration-1.sqlite").unlink()
    assert "of the new grid already" in refusal(state, OLD, NEW, SHIFT)


def test_a_forgotten_shift_is_refused_even_where_each_pod_would_land_on_another(tmp_path):
    old = shop({(1, 0): {"a": 5}}, grid=".P. .P. ... S..", homes=[(2, 3)])
    new = shop({(1, 1): {"a": 5}}, grid=".P. .P. .P. ... S..", homes=[(2, 4)])
    PickingRun(old, tmp_path).finish()
    assert "kept with `--shift 0 1`" in refusal(tmp_path, old, new)
    migrated(tmp_path, old, new, (0, 0))


@pytest.mark.parametrize("role", ["launcher", "allocator", "executor", "driver"])
def test_a_running_fleet_may_only_be_asked(state, role):
    with closing(FloorJournal(state, OLD, role)):
        with pytest.raises(InputError, match="in use by a running fleet"):
            migrated(state, OLD, NEW, SHIFT)
        assert "Carried over" in migrated(state, OLD, NEW, SHIFT, is_dry_run=True)
    WorkJournal(state, OLD).close()


def test_no_fleet_starts_meanwhile_and_no_other_writer_is_waited_for_long(state, monkeypatch):
    def start(_line):
        with pytest.raises(InputError, match="in use"):
            WorkJournal(state, OLD)

    for wait in "_OPENING_WAIT_S", "_WRITING_WAIT_S":
        monkeypatch.setattr(database, wait, 0.001)
    with closing(sqlite3.connect(state / FILE_NAME)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(InputError, match="is as it was: another program has been writing"):
            migrate(state, OLD, NEW, SHIFT, start)
    WorkJournal(state, OLD).close()


def test_a_floor_may_shrink_past_what_is_over(tmp_path):
    """The station and the pod that go have a past, and the pod once turned goods down."""
    stock, grid = {(4, 2): {"a": 5}}, "S....S. ....... .P..P.. ......."
    old = shop(stock, grid=grid, homes=[(6, 3), (5, 3)], confirm=True, pod_capacity=10)
    run = PickingRun(old, tmp_path, simulate_pickers=False, until_done=False)
    run.step()
    run.ask(requests.SubmitTask("past", (1, 2), (0, 0)))
    run.confirm_until(lambda: run.store.tasks.served and not run.store.trips.by_pod)
    run.ask(requests.SetStock.of([Stock((4, 2), "a", 10)]))
    run.ask(requests.SubmitReceipts([receipt("r", b=4)]))
    run.store.stations.confirm_stow(run.next_pick().number, 0, is_full=True)
    run.until(lambda: not run.store.trips.by_pod)
    run.ask(requests.SetStock.of([Stock((4, 2), "a", 5)]))
    run.site.add_agv("sold", (1, 3))
    run.site.remove_agv("sold")
    run.site.set_closed([(0, 3), (6, 0)], closed=True)
    run.store.stations.set_closed([(0, 0)], is_closed=True)
    run.managers.close()

    new = shifted(old, (-3, 0))
    listed = migrated(tmp_path, old, new, (-3, 0))
    assert "- 1 pod: [1, 2]\n- 1 station: [0, 0]\n- 2 closures: [0, 0], [0, 3]" in listed
    assert "The home [1, 3] of sold" in listed
    run = run_on(tmp_path, new)
    assert run.site.site.roster == ()
    assert (run.site.site.closed, run.store.stations.closed) == ({(3, 0)}, set())
    assert run.ask(requests.ListTasks(id="past")).items[0].state == "served"
    run.finish()
    assert rows_in(tmp_path, "SELECT * FROM stock") == [(1, 2, "a", 5), (1, 2, "b", 4)]


def test_an_agv_that_was_added_keeps_its_home_to_itself(tmp_path):
    run = SteppedRun(hall(tasks=0), state=tmp_path)
    run.site.add_agv("extra", (9, 6))
    run.managers.close()
    new = enlarged(hall(tasks=0))
    crowded = replace(new, agvs=(*new.agvs, Agv("d", (11, 9))))
    assert "d and extra share the home [11, 9]" in refusal(tmp_path, hall(), crowded, SHIFT)


def test_an_empty_agv_where_a_wall_now_stands_is_looked_for_anew(tmp_path):
    old = hall(tasks=1)
    SteppedRun(old, state=tmp_path).finish()
    new = replace(redrawn(old, {(2, 6): "@"}), agvs=(Agv("a", (3, 6)), *old.agvs[1:]))
    assert "a may stand in the old [2, 6]" in migrated(tmp_path, old, new)
    assert rows_in(tmp_path, "SELECT id FROM agvs ORDER BY 1") == [("b",), ("c",)]
    assert SteppedRun(new, state=tmp_path).finish().routes[0].path[-1] == (3, 6)


@pytest.mark.parametrize("version", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_a_journal_of_an_earlier_format_serves_what_was_open(tmp_path, version):
    old = hall()
    if version == 1:
        shutil.copytree(TEST / "released" / "26b5580" / "journal", tmp_path, dirs_exist_ok=True)
        old = load_scenario(TEST / "released" / "26b5580" / "site.yaml")
    else:
        from_script(tmp_path, version)
    tasks = dict(rows_in(tmp_path, "SELECT id, state FROM tasks"))
    left = {task.id: "open" for task in old.tasks} | tasks
    migrated(tmp_path, old, enlarged(old), SHIFT)
    served = jobs_of(SteppedRun(enlarged(old), state=tmp_path).finish())
    assert set(served) == {name for name, state in left.items() if state == "open"}


def test_a_journal_of_format_4_finishes_its_open_pick_and_its_orders(tmp_path):
    """Its orders take 3 of `a` in all, and one lacks 2 of `new`."""
    from_script(tmp_path, 4)
    old = shop({(1, 2): {"a": 5}}, homes=[(2, 6)], confirm=True)
    migrated(tmp_path, old, enlarged(old), SHIFT)
    run_on(tmp_path, enlarged(old)).finish()
    stock = {(3, 5, "a", 2), (*NEW_PODS[0], "new", 1), (*NEW_PODS[1], "k0", 5)}
    assert set(rows_in(tmp_path, "SELECT * FROM stock")) == stock


@pytest.mark.slow
def test_the_killed_journal_of_format_3_holds_what_it_held_and_is_finished(tmp_path):
    release = TEST / "released" / "fd2afd3"
    state = shutil.copytree(release / "journal", tmp_path / "state")
    held = json.loads((release / "held.json").read_text())
    old = load_scenario(release / "confirmed.yaml")
    new = enlarged(old)
    assert "The pause" in migrated(state, old, new, SHIFT)

    def at(cell):
        return cell[0] + SHIFT[0], cell[1] + SHIFT[1]

    run = run_on(state, new)
    assert run.site.site.is_paused
    assert run.site.site.closed == {at(cell) for cell in held["closures"]}
    for pod in held["pods"]:
        status = run.store.pod_status(at(pod["pod"]))
        assert (status.cell, status.label) == (at(pod["cell"]), pod["label"])
        assert [line._asdict() for line in status.stock] == pod["stock"]
    run.step()
    run.ask(requests.SetStock.of([Stock(at((1, 2)), "none-yet", 1)]))
    run.site.set_paused(False)
    run.finish()
    cancelled = {each["id"] for each in held["orders"] if each["state"] == "cancelled"}
    assert orders_done_in(state) == sorted(
        {"of-new", *(e["id"] for e in held["orders"])} - cancelled
    )
