"""The tutorial's commands and its example, run as they are printed, on a few minutes of orders."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from rmfs_fleet import api
from rmfs_fleet.cli.main import app

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
THE_JOB, WHAT_IF, OWN_MAP = re.split("## What if|## Your own map", PAGE)
SHORTER = {"14:30-16:30": "16:29-16:30", "--repeats 3": "--repeats 1", "6..12": "6..7"}


def commands_in(text):
    return re.findall(r"^rmfs-fleet (.*)", re.sub(r" *\\\n *", " ", text), re.MULTILINE)


def run(command):
    for full, short in SHORTER.items():
        command = command.replace(full, short)
    result = CliRunner().invoke(app, shlex.split(command, comments=True), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def assert_printed(text, shown):
    """Each line of the tutorial's output is there, but for its numbers and plurals."""

    def shape(line):
        return " ".join(re.sub(r"\d[\d,.:]*|s\b", "", line).split())

    for line in "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL)).splitlines():
        assert shape(line) in shape(shown)


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    export = Path("examples/shop_export.csv")
    lines = export.read_text().splitlines(keepends=True)
    returns = [line for line in lines if ",-" in line]
    export.write_text("".join([*lines[:4], *returns[:2], lines[-1]]))


def test_from_an_export_to_what_to_buy_in_three_commands(caplog):
    generate, sim, size = map(run, commands_in(THE_JOB))
    assert "for 12 AGVs on 40 x 25 cells, with 468 pods." in generate
    assert api.audit(api.load_scenario("out/hall.yaml"), api.read_run("out/hall.json")) == []
    answer = (
        "For 95% of orders on time, the cheapest set found is 6 AGVs, 2 stations and 1 charger, "
        "at a price of 274,000."
    )
    assert answer in size
    assert answer in Path("out/buy/report.html").read_text()
    assert openpyxl.load_workbook("out/buy/report.xlsx")["Answer"]["A1"].value == answer
    assert_printed(THE_JOB, caplog.text + generate + sim + size)

    (compare,) = commands_in(WHAT_IF)
    run(compare)
    usual, more = csv.DictReader(Path("out/growth/runs.csv").read_text().splitlines())
    assert float(usual["items"]) < float(more["items"])


def test_from_a_map_to_a_site_with_orders_or_with_tasks():
    for command in commands_in(OWN_MAP):
        run(command.replace("--seconds 2", "--evaluations 10"))
    shop, site = api.load_scenario("out/shop.yaml"), api.load_scenario("out/site.yaml")
    assert shop.warehouse.origin == site.warehouse.origin == (-2, -1)
    assert {order.due_s for order in shop.orders} == {31 * 60}
    assert api.audit(site, api.read_run("out/run.json")) == []
    assert site.tasks[0].id == "0001"
    assert "0001" in Path("out/run.html").read_text()

    Path("wrong.csv").write_text("id,x,y\na,0,0\n")
    with pytest.raises(api.InputError, match="line 2, x and y: task a is on no pod"):
        run("check out/site.yaml out/run.json --tasks wrong.csv")
    with pytest.raises(api.InputError, match="would overwrite the map's image"):
        run("import examples/hall.yaml --out a.yaml --picture examples/hall.png")


def test_the_library_example_runs():
    example = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    exec(example.replace("evaluations=500", "evaluations=10"), {})
    assert len(api.read_run("run.json").routes) == 8
    assert "agv8" in Path("run.html").read_text()


def test_the_readme_has_the_same_three_commands():
    assert commands_in((ROOT / "README.md").read_text()) == commands_in(THE_JOB)
