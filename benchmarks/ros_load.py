"""Two hundred AGVs on the ROS nodes in real time, with someone watching the markers."""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from scale import parked_under_pods, streaming

from rmfs_fleet import api
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.bringup.supervisor import Supervisor
from rmfs_fleet.ros.client import connect
from rmfs_fleet.ros.messages import topics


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
        api.write_scenario(values["scenario"], scenario)
        answered, drawings = [0], []
        client.listen(topics.COMMAND, lambda command: answered.append(command.tick))
        for layer in topics.LAYERS:
            client.listen(layer, drawings.append if layer is topics.AGVS else len, is_raw=True)
        nodes = Supervisor(Path(folder), space)

        def at(tick: int) -> tuple[float, int, int, list[float]]:
            while answered[-1] < tick and not nodes.has_finished():
                client.wait_briefly()
            used_s = [processor_s(process.pid) for process in nodes.processes.values()]
            return time.monotonic(), len(answered), len(drawings), used_s

        try:
            for node in GRID.nodes:
                nodes.start(node, GRID.share_of(node, values))
            before, after = at(from_tick), at(from_tick + ticks)
        finally:
            nodes.stop()
    real_s = after[0] - before[0]
    shares = [(end - start) / real_s for start, end in zip(before[3], after[3], strict=True)]
    print(
        f"{name}: {ticks} ticks in {real_s:.1f} s, {after[1] - before[1]} commands, "
        f"{(after[2] - before[2]) / real_s:.1f} drawings a second, {sum(shares):.1%} of a core:",
        ", ".join(f"{node} {share:.1%}" for node, share in zip(GRID.nodes, shares, strict=True)),
    )


if __name__ == "__main__":
    os.environ.update(local_only())
    batch = parked_under_pods(15, 12, 200, 600)
    live = streaming(batch)
    measure("one batch", batch, 5, 25)
    measure("tasks and delays", replace(live, tasks=batch.tasks[:200] + live.tasks[200:]), 15, 25)
    measure("idle", replace(batch, tasks=(replace(batch.tasks[0], at_s=1000),)), 5, 15)
