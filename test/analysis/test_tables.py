"""A run as tables and as a workbook, against values worked by hand."""

from dataclasses import replace

import openpyxl
import pytest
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
            ("o1", "order", "done", 2, 2, 0, 8, 8),
            ("o2", "order", "done", 1, 1, 0, 10, 10),
            ("gone", "order", "withdrawn", 2, 0, 0, None, None),
            ("new", "order", "open", 2, 0, 9, None, None),
        ],
        "picks": [
            (4, 6, 2, 0, 0, 0, "o1", "nut", None, "a", 1),
            (6, 8, 2, 0, 0, 0, "o1", "nut", None, "a", 1),
            (8, 10, 2, 0, 0, 0, "o2", "bolt", None, "a", 1),
        ],
        "trips": [(1, "a", 0, 0, 1, 11, 2, 1, 3)],
        "agvs": [("a", 1, 3, 1, 0, 3, 2, 2, 5, 1, 1, 0, 0, 0)],
        "stations": [(2, 0, 3, 6, 6 / 14), (3, 0, 0, 0, 0)],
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
        ("old", "task", "done", 1, 0, 2, None, None),
        ("whole", "task", "done", 1, 1, 2, 6, 4),
        ("cut", "task", "open", 1, 0, 2, None, None),
    ]
    assert tables["picks"] == [(5, 6, 2, 0, 0, 0, None, None, "whole", "a", 2)]
    assert tables["trips"] == [
        (1, "a", 0, 0, None, 1, 0, 0, 0),
        (2, "a", 0, 0, 2, 8, 0, 0, 1),
        (3, "a", 0, 0, 9, None, None, None, 0),
    ]
    figures = api.figures(scenario, run)
    assert (figures["trips"], figures["items_per_hour"], figures["mean_latency_s"]) == (3, 360, 4)


def report(folder, run):
    api.write_scenario(folder / "site.yaml", SCENARIO)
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


def test_what_xml_cannot_hold_is_escaped_as_excel_does(tmp_path):
    text = "a\x00\x1b\r\ud800\uffff_x0041_"
    sheets.write_sheets(tmp_path / "a.xlsx", {"a": ["b"]}, {"a": [[text]]})
    assert unescape(openpyxl.load_workbook(tmp_path / "a.xlsx")["a"]["A2"].value) == text


def test_a_table_too_long_for_excel_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 2)
    assert "the table picks has 3 rows" in str(report(tmp_path, run_of()).exception)
    assert not (tmp_path / "run.xlsx").exists()
