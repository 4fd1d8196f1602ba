"""A run as tables and as a workbook, against values worked by hand."""

from dataclasses import replace

import openpyxl
import pytest
import stowed
from openpyxl.utils.escape import unescape
from picked import ORDERS, PICKS, POD, SCENARIO, route, run_of
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.plan import BEFORE, Job, PartJob
from rmfs_fleet.storage.formats import sheets


def rows(scenario, run):
    return {name: [(*r.values(),) for r in t] for name, t in api.tables(scenario, run).items()}


def test_the_tables_of_a_run_with_picking():
    more = (replace(ORDERS[0], id="gone"), replace(ORDERS[0], id="new", at_s=9))
    run = run_of(orders=more, withdrawn=("gone",))
    assert rows(SCENARIO, run) == {
        "orders": [
            ("o1", "order", "done", 2, 2, 0, 8, 8, None, None),
            ("o2", "order", "done", 1, 1, 0, 10, 10, None, None),
            ("gone", "order", "withdrawn", 2, 0, 0, None, None, None, None),
            ("new", "order", "open", 2, 0, 9, None, None, None, None),
        ],
        "picks": [
            (4, 6, 2, 0, 0, 0, "o1", "nut", None, "a", 1, 4),
            (6, 8, 2, 0, 0, 0, "o1", "nut", None, "a", 1, 6),
            (8, 10, 2, 0, 0, 0, "o2", "bolt", None, "a", 1, 8),
        ],
        "trips": [(1, "a", 0, 0, 1, 11, 2, 1, 3, 0)],
        "agvs": [("a", 1, 3, 1, 0, 3, 2, 2, 5, 1, 1, 0, 0, 0)],
        "stations": [(2, 0, 3, 6, 6 / 14, 0, "S"), (3, 0, 0, 0, 0, 0, "S")],
        "receipts": [],
        "stows": [],
    }
    assert api.tables(SCENARIO, run)["agvs"][0]["at_a_station_s"] == 5


def test_the_tables_of_a_run_of_tasks_that_was_resumed_and_cut_short():
    tasks = tuple(api.Task(name, POD, at_s=2) for name in ("old", "whole", "cut"))
    scenario = replace(SCENARIO, picking=None, stock=(), orders=(), tasks=tasks)
    parts = (PartJob("old", BEFORE, BEFORE, 1), PartJob("cut", 9))
    driven = route("10 00 00 00 10 20 20 10 00 00 00", (), jobs=(Job("whole", 2, 5, 8),))
    run = replace(run_of(replace(driven, part_jobs=parts)), picking=None)
    tables = rows(scenario, run)
    assert tables["orders"] == [
        ("old", "task", "done", 1, 0, 2, None, None, None, None),
        ("whole", "task", "done", 1, 1, 2, 6, 4, None, None),
        ("cut", "task", "open", 1, 0, 2, None, None, None, None),
    ]
    assert tables["picks"] == [(5, 6, 2, 0, 0, 0, None, None, "whole", "a", 2, 5)]
    assert tables["trips"] == [
        (1, "a", 0, 0, None, 1, 0, 0, 0, 0),
        (2, "a", 0, 0, 2, 8, 0, 0, 1, 0),
        (3, "a", 0, 0, 9, None, None, None, 0, 0),
    ]
    figures = api.figures(scenario, run)
    assert (figures["trips"], figures["items_per_hour"], figures["mean_latency_s"]) == (3, 360, 4)


def test_the_tables_of_a_run_with_receipts_and_due_times():
    more = (replace(stowed.RECEIPT, id="gone"), replace(stowed.RECEIPT, id="new", at_s=9))
    tables = rows(stowed.SCENARIO, stowed.run_of(receipts=more, withdrawn_receipts=("gone",)))
    assert [row[-4:] for row in tables["orders"]] == [(18, 18, 17, 1), (14, 14, None, None)]
    assert tables["receipts"] == [
        ("r1", "done", 5, 5, 1, 11, 10),
        ("gone", "withdrawn", 5, 0, 1, None, None),
        ("new", "open", 5, 0, 9, None, None),
    ]
    assert tables["stows"] == [
        (5, 8, 3, 0, 0, 0, "r1", "nut", 3, "a", 1, 5),
        (8, 11, 3, 0, 0, 0, "r1", "gear", 2, "a", 1, 8),
    ]
    assert tables["trips"] == [(1, "a", 0, 0, 1, 19, 2, 1, 3, 5)]
    assert tables["stations"] == [(2, 0, 3, 6, 6 / 22, 0, "S"), (3, 0, 0, 6, 6 / 22, 5, "R")]
    assert tables["agvs"] == [("a", 1, 3, 1, 0, 3, 2, 4, 11, 1, 1, 0, 0, 0)]


def report(folder, run, scenario=SCENARIO):
    api.write_scenario(folder / "site.yaml", scenario)
    api.write_run(folder / "run.json", run)
    site, record, out = (str(folder / name) for name in ("site.yaml", "run.json", "run.xlsx"))
    return CliRunner().invoke(app, ["report", site, record, "--out", out])


@pytest.mark.parametrize("text", ["=1+1", "#N/A", "007"])
def test_report_writes_the_same_tables_and_text_stays_text(tmp_path, text):
    run = run_of(picks=[pick._replace(sku=text) for pick in PICKS])
    assert report(tmp_path, run).exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    tables = api.tables(SCENARIO, run)
    assert book.sheetnames == list(tables)
    for name, table in tables.items():
        header, *found = book[name].values
        assert [dict(zip(header, row, strict=True)) for row in found] == [
            *map(pytest.approx, table)
        ]
    assert (book["picks"]["H2"].value, book["picks"]["H2"].data_type) == (text, "s")


def test_report_writes_receipts_and_stows_and_prints_their_figures(tmp_path):
    receipts = (replace(stowed.RECEIPT, id="=1+1"),)
    run = stowed.run_of(stows=[stow._replace(receipt="=1+1") for stow in stowed.STOWS])
    printed = " ".join(
        report(tmp_path, run, stowed.scenario_with(receipts=receipts)).output.split()
    )
    assert "Items stowed 5 Mean dock to stock 0.1 min" in printed
    book = openpyxl.load_workbook(tmp_path / "run.xlsx")
    cells = (book["receipts"]["A2"], book["stows"]["G3"])
    assert {(cell.value, cell.data_type) for cell in cells} == {("=1+1", "s")}


def test_what_xml_cannot_hold_is_escaped_as_excel_does(tmp_path):
    text = "a\x00\x1b\r\ud800\uffff_x0041_"
    sheets.write_workbook(tmp_path / "a.xlsx", {"a": sheets.Sheet(["b"], [[text]])})
    assert unescape(openpyxl.load_workbook(tmp_path / "a.xlsx")["a"]["A2"].value) == text


def test_a_table_too_long_for_excel_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 2)
    assert "the table picks has 3 rows" in str(report(tmp_path, run_of()).exception)
    assert not (tmp_path / "run.xlsx").exists()
