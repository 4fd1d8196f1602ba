"""Kill a manager with SIGKILL, start it again, and see that the cycle goes on. COUNT times.

With `--shared-memory` the nodes use Fast DDS as it comes, and sooner or later one comes back deaf.
"""

import argparse
import itertools
import os
import statistics
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from rclpy.serialization import serialize_message

from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.parameters import MANAGERS, SIMULATOR, Value
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.bringup.supervisor import Supervisor
from rmfs_fleet.ros.client import connect
from rmfs_fleet.ros.messages import topics

SITE = """
format: 1
grid: P..S
agvs: [{id: a, home: [1, 0]}]
tasks: []
"""
AS_IT_COMES = '<profiles><participant profile_name="own"><rtps/></participant></profiles>'
DEAF_AFTER_S = 90
# The executor starts quickest.
VICTIMS = (*["fleet_executor"] * 8, "path_planner", "task_allocator")
# The kill must find a node between two messages, so it is flooded with answers that it ignores.
FLOODS = {"fleet_executor": topics.ROUTE_UPDATE, "path_planner": topics.PRIORITY}
FLOOD_S = 0.05


def restart(count: int, has_shared_memory: bool) -> list[float]:
    """How long it took each time until three more ticks had been answered."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "site.yaml").write_text(SITE)
        if has_shared_memory:
            (folder / "own.xml").write_text(AS_IT_COMES)
            os.environ["FASTDDS_DEFAULT_PROFILES_FILE"] = str(folder / "own.xml")
        values: dict[str, Value] = {"scenario": str(folder / "site.yaml"), "out": "", "speed": 10}
        values |= {"state": str(folder / "state"), "allocator": "greedy", "until_done": False}
        space = stack.enter_context(held_namespace())
        client, nodes = stack.enter_context(connect(space)), Supervisor(folder, space)
        stack.callback(nodes.stop)
        answered: set[int] = set()
        client.listen(topics.ROUTE_UPDATE, lambda update: answered.add(update.snapshot))
        asked: dict[int, int] = {}
        client.listen(topics.SNAPSHOT, lambda each: asked.update({each.id: each.tick}))
        floods = {
            node: client.node.create_publisher(topic.type, topic.name, topic.qos)
            for node, topic in FLOODS.items()
        }

        def kill(node: str) -> None:
            threading.Timer(FLOOD_S, nodes.processes[node].kill).start()
            if flood := floods.get(node):
                nothing = serialize_message(flood.msg_type())
                while nodes.processes[node].poll() is None:
                    flood.publish(nothing)
            nodes.processes[node].wait()

        def await_cycles(patience_s: float, failure: str) -> float:
            began, before = time.monotonic(), set(asked.values())
            while len({asked[each] for each in answered & asked.keys()} - before) < 3:
                if nodes.has_finished() or time.monotonic() > began + patience_s:
                    sys.exit(failure)
                client.wait_briefly()
            return time.monotonic() - began

        for node in (*MANAGERS, SIMULATOR):
            nodes.start(node, GRID.share_of(node, values))
        await_cycles(10 * DEAF_AFTER_S, "the fleet does not start")
        times = []
        for number, node in enumerate(itertools.islice(itertools.cycle(VICTIMS), count), 1):
            kill(node)
            nodes.start(node, GRID.share_of(node, values))
            times.append(await_cycles(DEAF_AFTER_S, f"restart {number}: {node} came back deaf"))
            print(f"restart {number}: {node}, {times[-1]:.1f} s", file=sys.stderr)
        return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=200)
    parser.add_argument("--shared-memory", action="store_true")
    arguments = parser.parse_args()
    os.environ.update(local_only())
    times = restart(arguments.count, arguments.shared_memory)
    print(
        f"{len(times)} restarts in a row; the cycle went on after "
        f"{statistics.median(times):.1f} s in the median, and {max(times):.1f} s at most"
    )
