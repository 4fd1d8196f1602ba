"""One simulation on ROS, from starting the nodes to reading their record."""

import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.formats.record import read_run
from rmfs_fleet.model.plan import Run
from rmfs_fleet.msg import Progress
from rmfs_fleet.nodes import topics
from rmfs_fleet.nodes.client import connect
from rmfs_fleet.nodes.parameters import NODES, SIMULATOR, Value, share_of
from rmfs_fleet.nodes.restarts import Restarts
from rmfs_fleet.nodes.supervisor import LOCAL_ONLY, Supervisor


def run_nodes(
    values: Mapping[str, Value],
    namespace: str,
    on_progress: Callable[[Progress], None],
    on_restart: Callable[[str], None],
) -> tuple[Run, str]:
    """Run all nodes, and return the record and what was left undone. No process is left."""
    os.environ.update(LOCAL_ONLY)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-")))
        record = folder / "run.json"
        client = stack.enter_context(connect(namespace))
        client.listen(topics.PROGRESS, on_progress)
        supervisor = Supervisor(folder, namespace)
        stack.callback(supervisor.stop)
        for node in NODES:
            supervisor.start(node, share_of(node, {**values, "out": str(record)}))
        restarts = Restarts(has_journal=bool(values.get("state")))
        try:
            while not supervisor.has_finished(restarts, on_restart):
                client.wait_briefly()
        except RunError as error:
            if not record.exists():
                raise
            return read_run(record), str(error)
        if not record.exists():
            raise RunError(f"{SIMULATOR} was stopped before the run was complete")
        return read_run(record), ""
