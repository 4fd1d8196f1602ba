"""`sim --http`, as a warehouse system sees it, on ROS and in process."""

import json
import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx
import pytest
from harness import (
    FLEET,
    PATIENCE_S,
    SIM,
    assert_all_end,
    members_of,
    pid_of,
    read_until,
    run,
    signal_node,
    wait_until,
)
from picking_sites import PODS, write_site

from rmfs_fleet.ros.bringup.restarts import MOST_RESTARTS, Restarts
from rmfs_fleet.storage.formats.record import read_run

SITE = """
format: 1
grid: |
  P..S
  P...
  ....
timing: {lift_s: 1, pick_s: 1, release_s: 1}
agvs: [{id: a, home: [1, 2]}, {id: b, home: [3, 2]}]
"""
TOKEN = "a-token-for-this-test-only"
slow = pytest.mark.slow
ON_ROS, IN_PROCESS = (
    pytest.param([], id="on_ros"),
    pytest.param(["--in-process"], id="in_process", marks=slow),
)
BOTH = pytest.mark.parametrize("mode", [ON_ROS, IN_PROCESS])


@pytest.fixture(autouse=True)
def site(own_domain):  # noqa: ARG001
    Path("site.yaml").write_text(SITE + "tasks: []")


@pytest.fixture
def serve(start):
    """Starts a simulation, and returns it with a client once its fleet runs."""
    clients = []

    def serve(*flags, speed=50, **options):
        sim = start(*SIM, "site.yaml", "--http", 0, "--speed", speed, *flags, **options)
        url = read_until(sim, "http://").split()[-1]
        headers = {"Authorization": f"Bearer {TOKEN}"}
        client = httpx.Client(base_url=url, headers=headers, timeout=PATIENCE_S, trust_env=False)
        clients.append(client)
        wait_until(lambda: status_of(client).get("time_s"))
        return sim, client

    yield serve
    for client in clients:
        client.close()


def ask(client, method, path, body=None):
    """Repeats a request while the fleet or its server is away, as a warehouse system does."""

    def answer():
        with suppress(httpx.TransportError):
            response = client.request(method, f"/v1/{path}", json=body)
            return response if response.status_code not in (429, 503) else None

    return wait_until(answer)


def status_of(client):
    return ask(client, "GET", "status").json()


def submit(client, task):
    return ask(client, "POST", "tasks", {"id": task, "pod": [0, 0]}).status_code


def events_until(client, last, after=0):
    """Each as its id, kind and data, up to the first of the kind `last`."""
    events, fields = [], {}
    with client.stream("GET", "/v1/events", headers={"Last-Event-ID": str(after)}) as stream:
        for line in stream.iter_lines():
            name, _, fields[name] = line.partition(": ")
            if name == "data":
                events.append((int(fields["id"]), fields["event"], json.loads(fields["data"])))
                if fields["event"] == last:
                    return events
    raise AssertionError(f"the stream ended after {events}")


def wait_until_served(client, task):
    wait_until(lambda: ask(client, "GET", f"tasks/{task}").json()["state"] == "served")


def wait_until_home(client):
    wait_until(lambda: [agv["cell"] for agv in status_of(client)["agvs"]] == [[1, 2], [3, 2]])


@slow
@BOTH
def test_a_task_is_submitted_told_of_served_and_recorded(serve, mode):
    Path("token").write_text(TOKEN)
    sim, client = serve("--keep-running", "--http-token-file", "token", *mode)
    assert client.get("/v1/status", headers={"Authorization": ""}).status_code == 401
    assert not any(TOKEN in command for command in members_of(sim.pid).values())
    assert submit(client, "t") == 201
    assert submit(client, "t") == 200
    refused = ask(client, "POST", "tasks", {"id": "u", "pod": [1, 1]})
    assert (refused.status_code, refused.json()["field"]) == (422, "pod")
    kinds = [kind for _, kind, data in events_until(client, "task_served") if "task" in data]
    assert kinds == ["task_accepted", "pod_arrived", "task_served"]
    assert ask(client, "GET", "tasks/t").json()["state"] == "served"
    wait_until(lambda: status_of(client)["served"])
    wait_until_home(client)
    if not mode:
        printed = json.loads(run(*FLEET, "status", "--json", "--timeout", PATIENCE_S).stdout)
        assert (printed.keys(), printed["served"]) == (status_of(client).keys(), 1)
        signal_node(sim, "path_planner", signal.SIGSTOP)  # A node that hangs holds nothing up.

    os.killpg(sim.pid, signal.SIGINT)
    output = assert_all_end(sim)
    assert sim.returncode == 130
    assert "1 task served" in output
    assert "error" not in output
    assert TOKEN not in output
    run(*FLEET, "check", "site.yaml", "out/site.json")


@slow
@BOTH
def test_a_stream_gets_the_last_events_of_a_run_that_ends(serve, mode):
    Path("site.yaml").write_text(SITE + "tasks: [{id: t, pod: [0, 0]}]\npicking: {confirm: true}")
    sim, client = serve(*mode, speed="max")
    events_until(client, "pod_arrived")
    with client.stream("GET", "/v1/events") as stream:
        assert ask(client, "POST", "tasks/t/confirm").status_code == 200
        assert "event: task_served" in stream.read().decode()
    assert sim.wait() == 0


@pytest.mark.parametrize(
    "mode",
    [
        pytest.param(["--state", "journal"], id="grid_killed_in_mid_pick"),
        pytest.param(["--robots", "mujoco"], id="mujoco", marks=slow),
        pytest.param(["--robots", "mujoco", "--in-process"], id="mujoco_in_process", marks=slow),
    ],
)
def test_each_kind_of_request_reaches_its_manager(serve, mode):
    write_site(".", orders=0, picking={"confirm": True})
    sim, client = serve("--keep-running", *mode, speed=10 if "mujoco" in mode else 20)
    x, y = pod = PODS[0]
    for method, path, body in (
        ("PUT", "pause", {"paused": True}),
        ("PUT", "stock", {"rows": [{"pod": pod, "sku": "new", "quantity": 3}]}),
        ("PATCH", f"pods/{x}/{y}", {"label": "L"}),
        ("PATCH", f"pods/{x}/{y}", {"cell": [3, 2]}),
        ("PATCH", "stations/7/0", {"open": False}),
        ("PUT", "closures/7/3", None),
        ("PATCH", "agvs/b", {"in_service": False}),
        ("DELETE", "agvs/c", None),
        ("POST", "agvs", {"id": "d", "home": [2, 4]}),
        ("POST", "tasks", {"id": "t", "pod": PODS[1]}),
        ("PATCH", "tasks/t", {"urgent": True}),
        ("DELETE", "tasks/t", None),
        ("POST", "orders", {"id": "x", "lines": [{"sku": "none", "quantity": 1}]}),
        ("DELETE", "orders/x", None),
        ("POST", "orders", {"id": "o", "lines": [{"sku": "new", "quantity": 2}]}),
        ("PATCH", "orders/o", {"urgent": True}),
        ("DELETE", f"strays/{x}/{y}", None),
    ):
        response = ask(client, method, path, body)
        assert response.is_success, (path, response.text)
    wait_until(lambda: status_of(client)["is_paused"] and [7, 3] in status_of(client)["closed"])
    ask(client, "PUT", "pause", {"paused": False})
    wait_until(lambda: any(ask(client, "GET", f"agvs/{a}").json().get("route") for a in "ad"))
    *_, (_, _, pick) = events_until(client, "pod_arrived")
    assert (pick["label"], pick["station"]) == ("L", [0, 0])
    picks = wait_until(lambda: ask(client, "GET", "picks").json()["items"])
    if "--state" in mode:
        signal_node(sim, "task_allocator", signal.SIGKILL)
        read_until(sim, "Starting it again")
        killed_at_s = status_of(client)["time_s"]
        wait_until(lambda: status_of(client)["time_s"] > killed_at_s)
        assert wait_until(lambda: ask(client, "GET", "picks").json()["items"]) == picks
    assert ask(client, "POST", f"picks/{pick['pick']}/confirm", {}).json() == {"changed": True}
    assert len(ask(client, "GET", "orders?state=served").json()["items"]) == 1
    assert len(ask(client, "GET", "tasks?state=cancelled").json()["items"]) == 1
    assert ask(client, "GET", f"pods/{x}/{y}").json()["stock"][1] == {"sku": "new", "quantity": 1}
    assert ask(client, "GET", "orders/none").status_code == 404

    sim.terminate()
    assert_all_end(sim)
    assert sim.returncode == 143
    assert [pick.order for pick in read_run("out/site.json").picking.picks] == ["o", "o"]


@slow
def test_the_figures_and_searches_are_true_over_ros_and_after_a_kill(serve):
    sensor = {"events": [{"at_s": 0, "block": [[0, 2]]}]}
    write_site(".", orders=0, picking={"confirm": True}, disturbances=sensor)
    flags = "--keep-running", "--state", "journal"
    sim, client = serve(*flags, speed=10)
    ask(client, "POST", "orders", {"id": "o1", "lines": [{"sku": "k0", "quantity": 99}]})
    (pick,) = wait_until(lambda: ask(client, "GET", "picks").json()["items"])
    wait_until(lambda: any(agv["is_working"] for agv in status_of(client)["agvs"]))
    wait_until(lambda: any(sample["pickers_busy"] for sample in status_of(client)["recent"]))
    ask(client, "POST", f"picks/{pick['number']}/confirm", {})
    status = wait_until(lambda: (s := status_of(client))["per_hour"] and s)
    assert status["per_hour"] == pytest.approx(99 * 3600 / status["recent_s"])
    assert status["closures"] == [{"cell": [0, 2], "by": ["sensor"]}]
    assert "a sensor" in ask(client, "DELETE", "closures/0/2").headers["Fleet-Message"]
    ask(client, "PATCH", "stations/0/0", {"open": False})
    ask(client, "PUT", "closures/7/0")
    ask(client, "POST", "tasks", {"id": "T", "pod": PODS[1]})
    for path, key, found in (
        ("orders?search=O1", "id", "o1"),
        ("tasks?search=t&pod={},{}".format(*PODS[1]), "id", "T"),
        ("stock?search=K1", "sku", "k1"),
        ("pods?search=K1", "pod", list(PODS[1])),
    ):
        assert [each[key] for each in ask(client, "GET", path).json()["items"]] == [found]
    wait_until(lambda: any(t["is_blocked"] and t["age_s"] > 60 for t in status_of(client)["tasks"]))
    os.killpg(sim.pid, signal.SIGKILL)
    assert_all_end(sim)

    _, client = serve(*flags, speed=1)
    status = status_of(client)
    assert (status["picking"]["orders_done"], status["picking"]["orders_done_in_all"]) == (0, 1)
    assert status["tasks"][0]["age_s"] > status["time_s"] + 45


@slow
def test_the_server_is_started_again_and_the_fleet_works_without_it(serve):
    sim, client = serve("--keep-running", speed=10)
    manager = pid_of(sim, "task_allocator")
    for number in (signal.SIGKILL, signal.SIGTERM):
        after = status_of(client)["newest_event"]
        assert submit(client, number.name) == 201
        signal_node(sim, "http_server", number)
        read_until(sim, "Starting it again")
        wait_until_served(client, number.name)
        assert events_until(client, "task_served", after)[0][0] == after + 1
    assert pid_of(sim, "task_allocator") == manager


@slow
def test_the_run_goes_on_if_the_server_cannot_come_back(serve):
    Path("token").write_text(TOKEN)
    sim, _ = serve("--keep-running", "--http-token-file", "token")
    Path("token").unlink()
    signal_node(sim, "http_server", signal.SIGKILL)
    assert "cannot read a token's file" in read_until(sim, "The run goes on without HTTP")
    run(*FLEET, "submit", "t", 0, 0, "--timeout", PATIENCE_S)


def test_a_server_that_keeps_dying_is_given_up():
    restarts = Restarts(has_journal=False)
    granted = [restarts.grant("http_server", -signal.SIGKILL) for _ in range(MOST_RESTARTS + 1)]
    assert granted == [True] * MOST_RESTARTS + [False]


@slow
def test_a_flood_is_answered_or_refused_while_the_fleet_works(serve):
    sim, client = serve("--keep-running", speed=20)
    nodes, accepted = members_of(sim.pid).keys(), set()

    def flood(thread):
        codes = set()
        for number in range(10):
            task = {"id": f"{thread}-{number}", "pod": [0, 1]}
            codes.add(code := client.post("/v1/tasks", json=task).status_code)
            accepted.update([task["id"]] * (code == 201))
        return codes

    assert submit(client, "first") == 201
    with ThreadPoolExecutor(90) as pool:
        assert {201} <= set().union(*pool.map(flood, range(90))) <= {201, 429, 503}
    wait_until_served(client, "first")
    known, after = set(), 0
    while after is not None:
        page = ask(client, "GET", f"tasks?limit=1000&after={after}").json()
        known, after = known | {task["id"] for task in page["items"]}, page["next"]
    assert accepted <= known
    assert members_of(sim.pid).keys() == nodes


@slow
@BOTH
def test_with_state_events_and_a_pause_outlive_a_restart(serve, mode):
    sim, client = serve("--keep-running", "--state", "journal", *mode)
    ask(client, "PUT", "pause", {"paused": True})
    assert submit(client, "t") == 201
    *_, (seen, _, _) = events_until(client, "task_accepted")
    os.killpg(sim.pid, signal.SIGKILL)
    assert_all_end(sim)

    sim, client = serve("--keep-running", "--state", "journal", *mode)
    assert (status_of(client)["is_paused"], submit(client, "t")) == (True, 200)
    if not mode:
        signal_node(sim, "task_allocator", signal.SIGKILL)
        read_until(sim, "Starting it again")
        assert submit(client, "t") == 200
    ask(client, "PUT", "pause", {"paused": False})
    ids, kinds, _ = zip(*events_until(client, "task_served", seen), strict=True)
    assert ids == tuple(range(seen + 1, seen + 1 + len(ids)))
    assert "task_accepted" not in kinds


@slow
def test_an_open_stow_and_a_due_time_outlive_the_allocator(serve):
    write_site(".", 0, picking={"confirm": True})
    sim, client = serve("--keep-running", "--state", "s", "--out", "run.json")
    lines = [{"sku": "new", "quantity": 2}]
    order = ask(client, "POST", "orders", {"id": "o", "lines": lines, "due_in_s": 0}).json()
    assert ask(client, "POST", "receipts", {"id": "r", "lines": lines}).json()["left"] == lines
    (stow,) = wait_until(lambda: ask(client, "GET", "stows").json()["items"])
    signal_node(sim, "task_allocator", signal.SIGKILL)
    read_until(sim, "task_allocator was killed")
    assert ask(client, "POST", f"stows/{stow['number']}/confirm").status_code == 200
    assert ask(client, "GET", "receipts/r").json()["state"] == "served"
    (pick,) = wait_until(lambda: ask(client, "GET", "picks").json()["items"])
    ask(client, "POST", f"picks/{pick['number']}/confirm")
    done = ask(client, "GET", "orders/o").json()
    assert (done["state"], done["late"], done["due_at"]) == ("served", True, order["due_at"])
    sim.send_signal(signal.SIGINT)
    assert_all_end(sim)
    assert [(each.receipt, each.quantity) for each in read_run("run.json").picking.stows] == [
        ("r", 2)
    ]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--http", "TAKEN"], "already in use"),
        pytest.param(["--http", "eighty"], "must be PORT or HOST:PORT", marks=slow),
        pytest.param(["--http", ""], "must be PORT or HOST:PORT", marks=slow),
        pytest.param(["--http", "0.0.0.0:0"], "needs a token", marks=slow),
        pytest.param(["--http", "0", "--http-token-file", "none"], "a token's file", marks=slow),
        pytest.param(["--http-token-file", "site.yaml"], "only with --http", marks=slow),
    ],
)
@pytest.mark.parametrize(
    "command", [["sim"], pytest.param(["serve", "--robots", "twist"], marks=slow)]
)
def test_a_bad_address_is_refused_before_anything_starts(command, flags, cause):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = [flag.replace("TAKEN", str(taken.getsockname()[1])) for flag in flags]
        (message,) = run(*FLEET, *command, "site.yaml", *flags, status=2).stderr.splitlines()
    assert cause in message


@slow
def test_serve_says_over_http_which_robots_it_waits_for(start):
    fleet = start(*FLEET, "serve", "site.yaml", "--robots=twist", "--http", 0)
    with httpx.Client(base_url=read_until(fleet, "http://").split()[-1], trust_env=False) as client:
        wait_until(lambda: "no odometry yet" in status_of(client).get("notice", ""))
        assert status_of(client)["notice"].startswith("the fleet has not started. ")
