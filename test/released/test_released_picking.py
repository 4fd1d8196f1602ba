"""Both promises for fd2afd3, which brought picking and HTTP."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from http_clients import fleet_and_client
from released.surface import FLEET, RELEASES, breaks, pinned

from rmfs_fleet import api
from rmfs_fleet.model import requests

RELEASE = RELEASES[1]
HELD = pinned("held", RELEASE)
PROSE = {"description", "summary", "title", "examples"}


@pytest.fixture(autouse=True)
def copy_of_release(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))


def output_of(*command):
    ended = subprocess.run(command, capture_output=True, text=True, timeout=900, check=False)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


def contract(part, key=""):
    """A schema without its prose, and with each list that may grow anywhere as a mapping."""
    if key == "parameters":
        return {each["name"]: contract(each) for each in part}
    if key in ("required", "enum") and isinstance(part, list):
        return dict.fromkeys(part, True)
    if isinstance(part, dict):
        kept = part.keys() - (() if key == "properties" else PROSE)
        return {name: contract(part[name], name) for name in kept}
    return list(map(contract, part)) if isinstance(part, list) else part


def required_of_requests(schema):
    """For each route, the parameters and the fields of its body that must be given."""

    def required(part):
        if isinstance(part, list):
            return set().union(*map(required, part))
        if not isinstance(part, dict):
            return set()
        if name := part.get("$ref", "").rpartition("/")[2]:
            return required(schema["components"]["schemas"][name])
        own = part.get("required") or ()
        own = {part.get("name", "a body")} if own is True else set(own)
        return own | required(list(part.values()))

    return {
        (method, path): required([route.get("parameters"), route.get("requestBody")])
        for path, methods in schema["paths"].items()
        for method, route in methods.items()
    }


def test_the_record_opens_whole_and_is_accepted():
    api.write_run("again.json", api.read_run("run.json"))
    assert breaks(pinned("run", RELEASE), json.loads(Path("again.json").read_text())) == []
    output_of(*FLEET, "check", "site.yaml", "run.json")
    output_of(*FLEET, "report", "site.yaml", "run.json", "--out", "page.html")
    assert "o23" in Path("page.html").read_text()


def test_a_users_program_runs_unchanged():
    assert output_of(sys.executable, "program.py") == "fine\n"


def test_every_route_field_and_metric_is_still_there():
    with fleet_and_client(api.load_scenario("confirmed.yaml")) as (_, client):
        today, metrics = client.get("/openapi.json").json(), client.get("/metrics").text
    released = pinned("openapi", RELEASE)
    for part in ("paths", "components"):
        assert breaks(contract(released[part]), contract(today[part])) == []
    required = required_of_requests(today)
    for route, before in required_of_requests(released).items():
        assert required[route] <= before, route
    names = {line.split()[0].partition("{")[0] for line in metrics.splitlines()}
    assert set(HELD["metrics"]) <= names


def test_the_killed_journal_holds_what_it_held_and_is_finished():
    def listed(path, keys):
        items = client.get(path, params={"limit": 100}).json()["items"]
        return [{key: each[key] for key in keys} for each in items]

    def confirm_all():
        for pick in fleet.gateway.open_picks():
            fleet.gateway.ask(requests.ConfirmPick(pick.number))
        return not fleet.gateway.status().picking.orders_open

    scenario = api.load_scenario("confirmed.yaml")
    with fleet_and_client(scenario, state=Path("journal")) as (fleet, client):
        fleet.step(3)  # Until then, the cells of AGVs that are not believed yet are closed too.
        assert client.get("/v1/pause").json()["paused"]
        assert client.get("/v1/closures").json()["items"] == HELD["closures"]
        # A new run withdraws the open picks, and with them a station that nothing was picked at.
        for path, keys in (
            ("orders", ("id", "lines", "urgent", "state", "left")),
            ("pods", ("pod", "label", "cell", "stock")),
        ):
            assert listed(f"/v1/{path}", keys) == [{k: e[k] for k in keys} for e in HELD[path]]
        fleet.gateway.ask(requests.SetStock.of([api.Stock((1, 2), "none-yet", 1)]))
        fleet.gateway.ask(requests.SetPaused(False))
        fleet.until(confirm_all)
        states = {each["id"]: each["state"] for each in listed("/v1/orders", ("id", "state"))}
    assert states == {e["id"]: e["state"].replace("open", "served") for e in HELD["orders"]}
