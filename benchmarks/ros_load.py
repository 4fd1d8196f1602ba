"""The ROS nodes in real time, with someone watching the scene: each node's processor time a tick.

usage: ros_load.py [CASE ...]

The cases are batch, idle, tasks_200, tasks_1000, picking_120 and picking_1000. With none, all.
"""

import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from picking_speed import warehouse, with_motion
from scale import large_1000, parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.bringup.supervisor import Supervisor
from rmfs_fleet.ros.client import connect
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.storage.formats.scenario import write_with_tables


def busy(scenario: api.Scenario) -> api.Scenario:
    """A task for each AGV at the start, then a stream of them, and a tenth of all moves late."""
    live, agvs = streaming(scenario), len(scenario.agvs)
    later = (replace(task, at_s=task.at_s - live.tasks[agvs].at_s) for task in live.tasks[agvs:])
    return replace(live, tasks=(*scenario.tasks[:agvs], *later))


def idle(scenario: api.Scenario) -> api.Scenario:
    return replace(scenario, tasks=(replace(scenario.tasks[0], at_s=1000),))


def confirmed(scenario: api.Scenario) -> api.Scenario:
    """Simulated people confirm each pick through the service."""
    picking = replace(scenario.picking, confirm=True)
    return replace(scenario, picking=picking, disturbances=Disturbances(pick_delay_s=0))


# Each with the first tick that is measured, and how many are.
CASES: dict[str, tuple[Callable[[], api.Scenario], int, int]] = {
    "batch": (lambda: parked_under_pods(15, 12, 200, 600), 5, 25),
    "idle": (lambda: idle(parked_under_pods(15, 12, 200, 600)), 5, 15),
    "tasks_200": (lambda: busy(parked_under_pods(15, 12, 200, 600)), 15, 25),
    "tasks_1000": (lambda: busy(large_1000()), 40, 40),
    "picking_120": (lambda: confirmed(with_motion(warehouse(10, 20, 18))), 90, 45),
    "picking_1000": (
        lambda: confirmed(with_motion(warehouse(50, 60, 36, places=90, agvs=20))),
        270,
        45,
    ),
}


def processor_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(name: str, scenario: api.Scenario, from_tick: int, ticks: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        held_namespace() as space,
        connect(space) as client,
    ):
        values = {"scenario": f"{folder}/site.yaml", "allocator": "greedy"}
        values |= {"out": f"{folder}/run.json", "until_done": name == "batch"}
        write_with_tables(Path(values["scenario"]), scenario)
        counts, sizes = Counter[str](), Counter[str]()

        def count(topic: str, message: bytes) -> None:
            counts[topic] += 1
            sizes[topic] += len(message)

        for topic in (topics.ROUTE_UPDATE, *topics.LAYERS):
            client.listen(topic, partial(count, topic.name), is_raw=True)
        clock_s = [0.0]
        client.listen(
            topics.CLOCK._replace(name="clock"),
            lambda now: clock_s.append(now.clock.sec + now.clock.nanosec / 1e9),
        )
        nodes = Supervisor(Path(folder), space)

        def used_by(tick: int) -> Counter[str]:
            while clock_s[-1] < tick * scenario.tick_s and not nodes.has_finished():
                client.wait_briefly()
            return Counter({node: processor_s(p.pid) for node, p in nodes.processes.items()})

        try:
            for node in GRID.nodes:
                nodes.start(node, GRID.share_of(node, values))
            before, started = used_by(from_tick), time.monotonic()
            counts.clear()
            sizes.clear()
            used_s, real_s = used_by(from_tick + ticks) - before, time.monotonic() - started
        finally:
            nodes.stop()
    scene_mb = sum(sizes[layer.name] for layer in topics.LAYERS) / 1e6
    print(
        f"{name}: {ticks} ticks of {scenario.tick_s * 1000:.0f} ms in {real_s:.1f} s, "
        f"{counts[topics.ROUTE_UPDATE.name]} cycles; a second, "
        f"{counts[topics.AGVS.name] / real_s:.1f} drawings and {scene_mb / real_s:.1f} MB; "
        f"a tick, {used_s.total() / ticks * 1000:.0f} ms:",
        ", ".join(f"{node} {used_s[node] / ticks * 1000:.0f}" for node in GRID.nodes),
    )


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(CASES):
        sys.exit(__doc__)
    os.environ.update(local_only())
    for case in sys.argv[1:] or CASES:
        make, first, measured = CASES[case]
        measure(case, make(), first, measured)
