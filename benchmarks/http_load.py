"""200 requests a second and 50 open streams, beside 200 AGVs in real time.

usage: http_load.py [in-process] [ros] [mixed] [submit] [SECONDS]

Without names, all four runs, of 60 s each. `submit` makes every request a new task. Requests go out
by the clock, and an answer's time counts from when its request was due.
"""

import json
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from http.client import HTTPConnection, HTTPException
from itertools import pairwise
from pathlib import Path

from ros_load import processor_s
from scale import parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.ros.bringup.discovery import local_only

RATE, STREAMS, AGVS, SENDERS = 200, 50, 200, 48
WARM_UP_S, PATIENCE_S, START_S = 15, 20, 300
own = threading.local()


def ask(port: int, method: str, path: str, body: object = None) -> tuple[int, bytes]:
    """Never twice: what fails is lost. The status is then 0."""
    if getattr(own, "used", (0, 0))[0] != port or time.monotonic() - own.used[1] > 10:
        own.connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
    own.used = port, time.monotonic()
    try:
        text = json.dumps(body).encode() if body else None
        own.connection.request(method, path, text, {"Content-Type": "application/json"})
        response = own.connection.getresponse()
        return response.status, response.read()
    except (OSError, HTTPException):
        own.connection.close()
        return 0, b""


def read(port: int, path: str) -> dict:
    status, body = ask(port, "GET", path)
    return json.loads(body) if status == 200 else {}


@contextmanager
def fleet(scenario: api.Scenario, is_in_process: bool):
    """Yields its port and its process's id, once it is well under way."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        api.write_scenario(folder / "site.yaml", scenario)
        command = [sys.executable, "-m", "rmfs_fleet", "sim", "site.yaml", "--keep-running"]
        command += ["--http", "0", "--speed", "1", "--allocator", "greedy", "--state", "state"]
        command += ["--in-process"] * is_in_process
        environment = {k: v for k, v in os.environ.items() if not k.endswith("_TOKEN")}
        environment |= local_only()
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + START_S
            while True:
                said = (folder / "log").read_text()
                found = re.search(r"http://127\.0\.0\.1:(\d+)", said)
                if found and read(int(found[1]), "/v1/status").get("time_s", 0) >= WARM_UP_S:
                    break
                if process.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"the fleet did not start:\n{said}")
                time.sleep(0.5)
            yield int(found[1]), process.pid
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            finally:
                process.kill()


class Follower(threading.Thread):
    """One stream, which never reconnects."""

    def __init__(self, port: int) -> None:
        super().__init__(daemon=True)
        self.ids, self.accepted_at = [0], {}
        self._connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)
        self._connection.request("GET", "/v1/events")
        self._response = self._connection.getresponse()
        self.start()

    def run(self) -> None:
        rest = b""
        with closing(self._connection), suppress(OSError, HTTPException):
            while chunk := self._response.read1():
                whole, _, rest = (rest + chunk).rpartition(b"\n\n")
                tasks = re.findall(rb'event: task_accepted\n.*"task": "(load\d+)"', whole)
                self.accepted_at |= dict.fromkeys(map(bytes.decode, tasks), time.monotonic())
                self.ids += map(int, re.findall(rb"^id: (\d+)$", whole, re.MULTILINE))


def request(number: int, scenario: api.Scenario, is_mixed: bool) -> tuple[str, str, object]:
    """Of ten mixed ones, two are new tasks, one is repeated, and seven read."""
    kind, pods = number % 10 if is_mixed else 0, scenario.warehouse.pods
    if kind < 2:
        return "POST", "/v1/tasks", {"id": f"load{number}", "pod": pods[number * 31 % len(pods)]}
    if kind == 2:
        task = scenario.tasks[number // 10 % AGVS]
        return "POST", "/v1/tasks", {"id": task.id, "pod": task.pod, "station": task.station}
    if kind == 3:
        return "GET", "/metrics" if number % RATE == kind else "/v1/status", None
    if kind == 4:
        return "GET", f"/v1/agvs/{scenario.agvs[number // 10 % AGVS].id}", None
    if kind == 5:
        return "GET", "/v1/tasks?state=open&limit=20", None
    return "GET", f"/v1/tasks/{scenario.tasks[number % AGVS].id}", None


def send_all(port: int, requests: list) -> list[tuple[int, float, float]]:
    """For each: its status, when it was due, and how long after that it was answered."""

    def send(due: float, *asked) -> tuple[int, float, float]:
        return ask(port, *asked)[0], due, time.monotonic() - due

    with ThreadPoolExecutor(SENDERS) as pool:
        began, answers = time.monotonic(), []
        for number, asked in enumerate(requests):
            due = began + number / RATE
            time.sleep(max(0.0, due - time.monotonic()))
            answers.append(pool.submit(send, due, *asked))
    return [answer.result() for answer in answers]


def watch_clock(port: int, seen: dict[float, float], done: threading.Event) -> None:
    while not done.wait(0.1):
        if status := read(port, "/v1/status"):
            seen.setdefault(status["time_s"], time.monotonic())


def listed_tasks(port: int) -> set[str]:
    tasks, after = set(), 0
    while after is not None:
        page = read(port, f"/v1/tasks?limit=1000&after={after}")
        tasks, after = tasks | {task["id"] for task in page["items"]}, page["next"]
    return tasks


def processor_times(command: int) -> dict[str, float]:
    """Of this client, the command, and each node that it has started."""
    times_s = {"client": time.process_time(), "command": processor_s(command)}
    for children in Path(f"/proc/{command}/task").glob("*/children"):
        for child in children.read_text().split():
            if node := re.search(
                r"bringup\.process\0(\w+)", Path(f"/proc/{child}/cmdline").read_text()
            ):
                times_s[node[1]] = processor_s(int(child))
    return times_s


def spread(times_s: list[float]) -> str:
    cuts = statistics.quantiles(times_s, n=100, method="inclusive")
    figures = {"median": cuts[49], "99%": cuts[98], "most": max(times_s)}
    return ", ".join(f"{name} {value * 1e3:.0f} ms" for name, value in figures.items())


def measure(scenario: api.Scenario, where: str, mix: str, seconds: int) -> None:
    requests = [request(number, scenario, mix == "mixed") for number in range(seconds * RATE)]
    with fleet(scenario, where == "in-process") as (port, pid):
        followers = [Follower(port) for _ in range(STREAMS)]
        seen, done, before = {}, threading.Event(), read(port, "/v1/status")
        threading.Thread(target=watch_clock, args=(port, seen, done), daemon=True).start()
        used_s, began = processor_times(pid), time.monotonic()
        answers = send_all(port, requests)
        used_s = {name: s - used_s[name] for name, s in processor_times(pid).items()}
        took_s = time.monotonic() - began
        done.set()
        time.sleep(2)
        after, listed = read(port, "/v1/status"), listed_tasks(port)
        newest, deadline = after["newest_event"], time.monotonic() + PATIENCE_S
        while any(each.ids[-1] < newest for each in followers) and time.monotonic() < deadline:
            time.sleep(0.1)
    due = {
        body["id"]: at
        for (_, _, body), (status, at, _) in zip(requests, answers, strict=True)
        if status == 201
    }
    lost = sum(len(set(range(newest + 1)) - set(each.ids)) for each in followers)
    twice = sum(len(each.ids) - len(set(each.ids)) for each in followers)
    heard = [
        f.accepted_at[task] - due[task] for f in followers for task in due.keys() & f.accepted_at
    ]
    failed = Counter(status for status, _, _ in answers if not 200 <= status < 300)
    # The first was not seen as it began.
    ticks = sorted(seen.items())[1:]
    fleet_s, real_s = (ticks[-1][index] - ticks[0][index] for index in (0, 1))
    pause_s = max(later[1] - earlier[1] for earlier, later in pairwise(ticks))
    cycle_s = (after["cycles_s"] - before["cycles_s"]) / (after["cycles"] - before["cycles"])
    print(
        f"{where}, {mix}:",
        f"{len(answers):,} requests, {failed.total()} failed {dict(failed) or ''}",
        f"answers: {spread([took for _, _, took in answers])}",
        f"{len(due):,} tasks acknowledged, {len(due.keys() - listed)} of them not listed, "
        f"{len(due) * STREAMS - len(heard)} times not told",
        f"{newest:,} events on each of {STREAMS} streams, {lost} lost, {twice} twice",
        f"from a request to its event: {spread(heard)}",
        f"the fleet's {fleet_s:.0f} s took {real_s:.1f} s, with at most {pause_s:.1f} s between "
        f"ticks, and {cycle_s * 1e3:.0f} ms to answer one",
        "of a core: " + ", ".join(f"{name} {s / took_s:.0%}" for name, s in used_s.items()),
        sep="\n  ",
        flush=True,
    )


def chosen(*names: str) -> list[str]:
    return [name for name in names if name in sys.argv] or list(names)


if __name__ == "__main__":
    batch = parked_under_pods(15, 12, AGVS, 2000)
    live = streaming(batch)
    busy = replace(live, tasks=batch.tasks[:AGVS] + live.tasks[AGVS:])
    for place in chosen("in-process", "ros"):
        for kinds in chosen("mixed", "submit"):
            measure(busy, place, kinds, int(next(filter(str.isdigit, sys.argv), 60)))
