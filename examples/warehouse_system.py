"""Plays a warehouse system: it sends for three pods, and confirms each when it is there.

rmfs-fleet sim examples/counter.yaml --keep-running --speed 10 --http 8080
python examples/warehouse_system.py http://127.0.0.1:8080
"""

import json
import os
import sys
import time
from contextlib import suppress
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from uuid import uuid4

URL, TOKEN = sys.argv[1], os.environ.get("RMFS_FLEET_TOKEN", "")
HEADERS = {"Content-Type": "application/json", "Authorization": f"Bearer {TOKEN}"}


def call(path, body=None):
    """Any request can be repeated, so it tries again while the fleet is away or busy."""
    request = Request(URL + path, None if body is None else json.dumps(body).encode(), HEADERS)
    for _ in range(30):
        try:
            return urlopen(request, timeout=20)
        except OSError as error:
            if isinstance(error, HTTPError) and error.code not in (429, 503):
                sys.exit(f"{path}: {json.load(error)['error']}")
            print(f"{path}: {error}; trying again", file=sys.stderr)
            time.sleep(1)
    sys.exit(f"{URL} does not answer")


def events(after):
    """An event counts once its blank line has come. A broken stream goes on from the last."""
    journal = ""
    while True:
        fields, path = {}, f"/v1/events?after={after}&journal={journal}"
        with suppress(OSError, HTTPException), call(path) as stream:
            for line in stream:
                if line == b"\n" and "id" in fields:
                    data = json.loads(fields["data"])
                    after, journal = fields.pop("id"), data["journal"]
                    yield fields["event"], data
                name, _, value = line.decode().rstrip("\n").partition(": ")
                fields[name] = value


newest = json.load(call("/v1/status"))["newest_event"]
wanted = {f"job-{uuid4()}": each["pod"] for each in json.load(call("/v1/pods?limit=3"))["items"]}
for task, pod in wanted.items():
    call("/v1/tasks", {"id": task, "pod": pod})
for kind, data in events(newest):
    if data.get("task") in wanted:
        print(f"{data['at_s']:6.0f} s  {kind:14} pod {data['pod']}", flush=True)
        if kind == "pod_arrived":
            call(f"/v1/tasks/{data['task']}/confirm", {})
        if kind in ("task_served", "task_cancelled"):
            del wanted[data["task"]]
    if not wanted:
        break
