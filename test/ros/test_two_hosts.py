"""The managers on one host and all else on another, over a link that loses packets and is cut."""

import os
import sys
import time
from pathlib import Path

import httpx
import pytest
from harness import EVALUATIONS, FLEET, ROOT, SHUTDOWN_S, plan_of, run, wait_until
from two_hosts import two_hosts

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, MANAGERS, NODES, SIMULATOR
from rmfs_fleet.ros.bringup.process import LAUNCHER_VARIABLE
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

pytestmark = pytest.mark.slow

LOST_PERCENT, CUT_S, PATIENCE_S = 10, 30, 180
PORT = 8080
SITE = """
format: 1
grid: |
  .S..S.
  ......
  P.PP.P
  ......
timing: {lift_s: 1, pick_s: 1, release_s: 1}
agvs: [{id: a, home: [1, 3]}, {id: b, home: [2, 3]}, {id: c, home: [4, 3]}]
tasks: [{id: listed, pod: [0, 2]}]
"""


class Site:
    def __init__(self, office, floor):
        self.office, self.floor, self.nodes = office, floor, {}

    def start(self, floor_nodes, **values):
        for host, nodes in ((self.office, MANAGERS), (self.floor, floor_nodes)):
            for node in nodes:
                words = [sys.executable, "-m", "rmfs_fleet.ros.bringup.process", node, "--ros-args"]
                for name in values.keys() & set(NODES[node]):
                    words += ["--param", f"{name}:={values[name]}"]
                words += ["--param", "use_sim_time:=true"] * (node == "twist_driver")
                self.nodes[node] = host.start(node, *words)

    def logs(self):
        return "\n".join(log.read_text() for log in sorted(Path().glob("*/*.log")))

    def until(self, condition):
        def is_met():
            assert not any(node.poll() for node in self.nodes.values()), self.logs()
            return condition()

        return wait_until(is_met, PATIENCE_S, pause=lambda: time.sleep(0.25))

    def command(self, *words):
        return run(*self.floor.command(*FLEET, *words), status=None).returncode

    def http(self, method, path, **options):
        url = f"http://127.0.0.1:{PORT}/v1/{path}"
        options |= {"timeout": PATIENCE_S, "trust_env": False, "verify": False}
        return self.floor.call(httpx.request, method, url, **options)

    def status(self):
        answer = self.http("GET", "status")
        return answer.json() if answer.is_success else None

    def assert_packets_were_lost(self):
        for host in (self.office, self.floor):
            packets = host.packets()
            assert packets["came"] > 500
            assert 100 * packets["lost"] / packets["came"] == pytest.approx(LOST_PERCENT, abs=5)

    def cut_the_link(self, meanwhile):
        self.assert_packets_were_lost()
        for host in (self.office, self.floor):
            host.lose(100)
        mend_at = time.monotonic() + CUT_S
        meanwhile()
        time.sleep(max(0.0, mend_at - time.monotonic()))
        for host in (self.office, self.floor):
            packets = host.packets()
            assert packets["lost"] > packets["passed"] == 0
            host.lose(LOST_PERCENT)


@pytest.fixture
def site(own_domain, monkeypatch):  # noqa: ARG001
    load_live_kernels(print)
    monkeypatch.setenv(LAUNCHER_VARIABLE, str(os.getpid()))
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(ROOT / "config/fastdds.xml"))
    with two_hosts("office", "floor", LOST_PERCENT) as hosts:
        site = Site(*hosts)
        yield site
        print(site.logs())  # Shown if the test fails.


def test_wheeled_robots_stop_while_the_link_is_cut_and_then_serve_every_task(site):
    scenario, record = Path("site.yaml").resolve(), Path("run.json").resolve()
    scenario.write_text(SITE)
    values = {"scenario": scenario, "out": record, "allocator": "greedy", "until_done": False}
    site.start(("mujoco_simulator", "twist_driver", HTTP_SERVER), http=PORT, **values)

    def post(task, pod):
        return site.http("POST", "tasks", json={"id": task, "pod": pod})

    def is_all_done():
        status = site.status()
        return status and not status["open"] and {a["activity"] for a in status["agvs"]} == {"idle"}

    def be_turned_away():
        assert site.command("submit", "typed-in-the-cut", 5, 2, "--timeout", 2) == 1
        assert post("posted-in-the-cut", [0, 2]).status_code == 503
        site.until(lambda: not site.status())

    site.until(lambda: "HTTP interface" in site.logs())
    site.until(lambda: site.command("submit", "typed", 2, 2) == 0)
    site.until(lambda: post("posted", [3, 2]).is_success)
    site.until(lambda: (s := site.status()) and any("carrying" in a["activity"] for a in s["agvs"]))
    site.cut_the_link(be_turned_away)
    assert "it is silent, so the robots stop" in site.logs()
    assert site.until(site.status)["open"]
    site.until(lambda: post("posted-in-the-cut", [0, 2]).is_success)
    site.until(lambda: site.command("submit", "typed-in-the-cut", 5, 2) == 0)
    site.until(lambda: (s := site.status()) and s["served"] == 5)
    site.until(is_all_done)
    site.assert_packets_were_lost()

    for node in ("twist_driver", "mujoco_simulator"):
        site.nodes[node].terminate()
        assert site.nodes[node].wait(SHUTDOWN_S) == 0
    assert "No contact." in site.logs()
    happened = read_run(record)
    # A fleet that waits for more tasks rests under its last pods.
    faults = audit(load_scenario(scenario), happened)
    assert [fault for fault in faults if "does not end at its home" not in fault] == []
    served = sorted(job.task for route in happened.routes for job in route.jobs)
    assert served == ["listed", "posted", "posted-in-the-cut", "typed", "typed-in-the-cut"]


def test_a_batch_waits_out_the_cut_and_still_equals_its_plan(site, scenario_path):
    scenario, record = scenario_path("one_lane"), Path("run.json").resolve()
    values = {"scenario": scenario, "out": record, "evaluations": EVALUATIONS, "speed": 10}
    site.start((SIMULATOR, HTTP_SERVER), http=PORT, **values)
    site.until(lambda: "HTTP interface" in site.logs())
    site.until(lambda: (status := site.status()) and status["time_s"] > 20)
    site.cut_the_link(lambda: site.until(lambda: not site.status()))
    assert not record.exists()
    site.until(lambda: site.nodes[SIMULATOR].poll() == 0)
    site.assert_packets_were_lost()
    assert read_run(record) == plan_of(scenario)
