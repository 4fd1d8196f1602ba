"""What the scene of two hundred AGVs costs, beside an earlier commit's, on one running fleet."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from ros_load import processor_s
from scale import parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.bringup.supervisor import LOCAL_ONLY, Supervisor
from rmfs_fleet.ros.client import connect
from rmfs_fleet.ros.messages import topics

ROOT = Path(__file__).parents[1]
CUBES = "d0bb481"
"""A commit whose scene was plain cubes, all in one array."""

EARLIER = topics.MARKERS._replace(name="earlier_markers")


def start_earlier(commit: str, folder: Path, space: str, scenario: str) -> subprocess.Popen[bytes]:
    """Today's package with that commit's visualizer. Python takes it from the working folder."""
    shutil.copytree(ROOT / "rmfs_fleet", folder / "rmfs_fleet")
    files = ["rmfs_fleet/ros/rviz", "rmfs_fleet/ros/nodes/fleet_visualizer.py"]
    archive = subprocess.check_output(["git", "archive", commit, *files], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    command = [sys.executable, "-m", "rmfs_fleet.ros.bringup.process", "fleet_visualizer"]
    command += ["--ros-args", "-p", f"scenario:={scenario}", "-r", f"__ns:={space}"]
    command += ["-r", "__node:=earlier", "-r", f"markers:={EARLIER.name}"]
    return subprocess.Popen(command, cwd=folder)


def measure(name: str, scenario: api.Scenario, from_tick: int, ticks: int, commit: str) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        held_namespace() as space,
        connect(space) as client,
    ):
        values = {"scenario": f"{folder}/site.yaml", "allocator": "greedy"}
        api.write_scenario(values["scenario"], scenario)
        answered, arrays, sizes = [0], Counter[str](), Counter[str]()

        def count(topic: str, message: bytes) -> None:
            arrays[topic] += 1
            sizes[topic] += len(message)

        def at(tick: int) -> tuple[float, list[float]]:
            while answered[-1] < tick and not nodes.has_finished():
                client.wait_briefly()
            return time.monotonic(), [processor_s(process.pid) for process in watched]

        client.listen(topics.COMMAND, lambda command: answered.append(command.tick))
        for topic in (*topics.LAYERS, EARLIER):
            client.listen(topic, partial(count, topic.name), is_raw=True)
        nodes = Supervisor(Path(folder), space)
        earlier = start_earlier(commit, Path(folder, "earlier"), space, values["scenario"])
        try:
            for node in GRID.nodes:
                nodes.start(node, GRID.share_of(node, values))
            watched = (nodes.processes["fleet_visualizer"], earlier)
            started, before = at(from_tick)
            arrays.clear()
            sizes.clear()
            ended, after = at(from_tick + ticks)
        finally:
            nodes.stop()
            earlier.terminate()
            earlier.wait()
    real_s = ended - started
    scenes = (("today", topics.AGVS, topics.LAYERS), (commit, EARLIER, (EARLIER,)))
    for (scene, moving, layers), start, end in zip(scenes, before, after, strict=True):
        megabytes = sum(sizes[layer.name] for layer in layers) / 1e6
        print(
            f"{name}, {scene}: {(end - start) / real_s:.1%} of a core, "
            f"{arrays[moving.name] / real_s:.1f} drawings and {megabytes / real_s:.2f} MB a second"
        )


if __name__ == "__main__":
    os.environ.update(LOCAL_ONLY)
    commit = sys.argv[1] if len(sys.argv) > 1 else CUBES
    batch = parked_under_pods(15, 12, 200, 600)
    live = replace(streaming(batch), tasks=batch.tasks[:200] + streaming(batch).tasks[200:])
    measure("one batch", batch, 5, 20, commit)
    measure("tasks and delays", live, 15, 20, commit)
    idle = replace(batch, tasks=(replace(batch.tasks[0], at_s=1000),))
    measure("idle", idle, 5, 10, commit)
