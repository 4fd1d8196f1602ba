"""The tutorial's commands and its example, run as they are printed."""

import csv
import re
import shlex
import shutil
from pathlib import Path

import pytest
from PIL import Image
from test_cli import assert_refused, cli

from rmfs_fleet import api

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "tutorial.md").read_text()
WITH_ORDERS, WITH_TASKS = PAGE.split("## If your system already chooses the pods")


def follow(text, folder, monkeypatch):
    shutil.copytree(ROOT / "examples", folder / "examples")
    monkeypatch.chdir(folder)
    shown = ""
    for command in re.findall(r"^rmfs-fleet (.*)", text, re.MULTILINE):
        result = cli(*shlex.split(command, comments=True))
        assert result.returncode == 0, result.stderr
        shown += result.stdout
    return shown


@pytest.mark.slow
def test_from_an_order_export_to_the_number_of_agvs(tmp_path, monkeypatch):
    shown = follow(WITH_ORDERS, tmp_path, monkeypatch)
    assert "60 orders finished, 193 items picked" in shown
    assert shown.count("Items a trip") == 2
    assert '"10401","007342"' in Path("out/shop.html").read_text()
    rows = csv.DictReader(Path("out/fleet_size.csv").read_text().splitlines())
    enough = next(row["agvs"] for row in rows if float(row["items_per_hour"]) >= 600)
    assert f"For 600 items an hour you need {enough} AGVs." in shown


def test_from_a_map_and_tasks_to_a_replay_and_a_fleet_size(tmp_path, monkeypatch):
    shown = follow(WITH_TASKS, tmp_path, monkeypatch)
    scenario, run = api.load_scenario("out/site.yaml"), api.read_run("out/run.json")
    assert (api.audit(scenario, run), run.front[0]) == ([], run.objectives)
    assert scenario.tasks[0].id == "0001"
    assert scenario.warehouse.origin == (-2, -1)
    assert "0001" in Path("out/run.html").read_text()
    assert Image.open("out/run.gif").n_frames > 100
    assert {Image.open(f"out/{name}.png").format for name in ("site_preview", "fleet_size")} == {
        "PNG"
    }
    rows = list(csv.DictReader(Path("out/fleet_size.csv").read_text().splitlines()))
    assert [row["agvs"] for row in rows] == ["2", "4", "6", "8", "10", "12"]
    assert float(rows[0]["makespan_s"]) > 2 * float(rows[-1]["makespan_s"])
    assert "The smallest fleet within 10% of the best makespan" in shown

    Path("wrong.csv").write_text("id,x,y\na,0,0\n")
    wrong = cli("check", "out/site.yaml", "out/run.json", "--tasks", "wrong.csv")
    assert_refused(wrong, 2, "wrong.csv, line 2, x and y: task a is on no pod")
    onto_input = cli(
        "import", "examples/hall.yaml", "--out", "a.yaml", "--picture", "examples/hall.png"
    )
    assert_refused(onto_input, 2, "would overwrite the map's image")


def test_the_library_example_runs(tmp_path, monkeypatch):
    example = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert len(api.read_run("run.json").routes) == 8
    assert "agv8" in Path("run.html").read_text()
