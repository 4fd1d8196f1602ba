"""Journals of earlier formats become today's, lose nothing, and can then be used for picking."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from picking_runs import PickingRun, order, picked_in
from warehouses import hall

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Picking, Stock
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal.database import FILE_NAME
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.formats import FORMAT
from rmfs_fleet.storage.journal.work import WorkJournal

TEST = Path(__file__).parents[1]
RELEASE = TEST / "released" / "26b5580"


def written_by_the_release(folder):
    shutil.copytree(RELEASE / "journal", folder, dirs_exist_ok=True)
    return load_scenario(RELEASE / "site.yaml")


def of_format_2(folder):
    """In it, c is off the floor, `new` was added, and a and b carry the pods of open tasks."""
    with closing(sqlite3.connect(folder / FILE_NAME)) as sql:
        sql.executescript((TEST / "fixtures" / "format_2" / "journal.sql").read_text("utf-8"))
    return hall()


def rows(folder, query):
    with closing(sqlite3.connect(folder / FILE_NAME)) as sql:
        return sql.execute(query).fetchall()


def contents(folder):
    return {table: rows(folder, f"SELECT * FROM {table}") for table in ("tasks", "agvs", "site")}


def columns(folder):
    return rows(
        folder,
        "SELECT tables.name, columns.name, columns.type FROM sqlite_master AS tables "
        "LEFT JOIN pragma_table_info(tables.name) AS columns ORDER BY 1, cid",
    )


@pytest.mark.parametrize(("write", "version"), [(written_by_the_release, 1), (of_format_2, 2)])
def test_an_earlier_journal_keeps_every_row_and_goes_on_with_picking(tmp_path, write, version):
    scenario = write(tmp_path)
    before = contents(tmp_path)
    assert rows(tmp_path, "PRAGMA user_version") == [(version,)]
    for folder in tmp_path, tmp_path / "new":
        WorkJournal(folder, scenario).close()
    assert rows(tmp_path, "PRAGMA user_version") == [(FORMAT,)]
    assert columns(tmp_path) == columns(tmp_path / "new")
    for table, after in contents(tmp_path).items():
        assert [new[: len(old)] for old, new in zip(before[table], after, strict=True)] == before[
            table
        ]

    closed = {task for task, *_, state in before["tasks"] if state != "open"}
    left = {task for task, *_ in before["tasks"]} | {task.id for task in scenario.tasks}
    stock = (Stock(scenario.warehouse.pods[0], "a", 5),)
    picking = Picking(combine=True, storage="any")
    scenario = replace(scenario, picking=picking, stock=stock, orders=(order("o", a=2),))
    picked = picked_in(PickingRun(scenario, tmp_path).finish())
    assert picked == {(task, ""): 1 for task in left - closed} | {("o", "a"): 2}
    assert rows(tmp_path, "SELECT sku, quantity FROM stock") == [("a", 3)]
    served = rows(tmp_path, "SELECT data ->> 'task' FROM events WHERE kind = 'task_served'")
    assert sorted(served) == sorted((task,) for task in left - closed)


@pytest.mark.parametrize("was_killed", [True, False])
def test_a_journal_of_format_3_keeps_every_row_and_gets_a_name(tmp_path, was_killed):
    release = TEST / "released" / "fd2afd3"
    closed, killed = (shutil.copytree(release / "journal", tmp_path / name) for name in "ck")
    tables = [name for (name,) in rows(closed, "SELECT name FROM sqlite_master WHERE type='table'")]
    before = {table: rows(closed, f"SELECT * FROM {table}") for table in tables}
    assert (len(list(closed.iterdir())), rows(closed, "PRAGMA user_version")) == (1, [(3,)])
    assert before["orders"]
    folder, scenario = killed if was_killed else closed, load_scenario(release / "confirmed.yaml")
    for each in folder, tmp_path / "new":
        with closing(WorkJournal(each, scenario)) as journal:
            assert len(journal.events.page(0).journal) == 16
    for table, old in before.items():
        new = rows(folder, f"SELECT * FROM {table}")
        assert [row[: len(old[0])] for row in new[: len(old)]] == old
    assert rows(folder, "PRAGMA user_version") == [(FORMAT,)]
    assert columns(folder) == columns(tmp_path / "new")


def test_a_stray_of_format_3_gets_its_name_in_place_of_its_last_place(tmp_path):
    release = TEST / "released" / "fd2afd3"
    shutil.copytree(release / "journal", tmp_path, dirs_exist_ok=True)
    scenario = load_scenario(release / "confirmed.yaml")
    (x, y), other = scenario.warehouse.pods[:2]
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as sql, sql:
        swap = "UPDATE pods SET place_x = ?, place_y = ? WHERE x = ? AND y = ?"
        sql.executemany(swap, [(x, y, *other), (*other, x, y)])
        sql.execute(
            "REPLACE INTO site VALUES (0, '[]', '[]', 0, '[]', ?)", [f"[[[{x}, {y}], [0, 1]]]"]
        )
    with closing(FloorJournal(tmp_path, scenario)) as journal:
        assert journal.read_site().strays == ((other, (0, 1)),)


def test_a_journal_of_format_2_and_another_grid_is_refused_and_left_alone(tmp_path):
    floor = of_format_2(tmp_path).warehouse
    before = (tmp_path / FILE_NAME).read_bytes()
    other = replace(floor, rows=("@" + floor.rows[0][1:], *floor.rows[1:]))
    with pytest.raises(InputError, match="another warehouse"):
        WorkJournal(tmp_path, replace(hall(), warehouse=other))
    assert (tmp_path / FILE_NAME).read_bytes() == before


def test_a_journal_with_picking_is_refused_by_a_scenario_without(tmp_path):
    PickingRun(replace(hall(), picking=Picking()), tmp_path).managers.close()
    with pytest.raises(InputError, match="needs `picking`"):
        WorkJournal(tmp_path, hall())
