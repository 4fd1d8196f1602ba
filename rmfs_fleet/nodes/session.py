"""One run on ROS, from starting the nodes to reading their record."""

import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.formats.record import read_run
from rmfs_fleet.model.plan import Run
from rmfs_fleet.msg import Progress
from rmfs_fleet.nodes import topics
from rmfs_fleet.nodes.client import connect
from rmfs_fleet.nodes.parameters import Value
from rmfs_fleet.nodes.restarts import Restarts
from rmfs_fleet.nodes.rigs import Rig
from rmfs_fleet.nodes.shortfall import Ending
from rmfs_fleet.nodes.supervisor import LOCAL_ONLY, SIM_TIME, Supervisor


class Listeners(NamedTuple):
    on_progress: Callable[[Progress], None]
    on_restart: Callable[[str], None]
    should_stop: Callable[[], bool] = bool


def run_nodes(
    rig: Rig, values: Mapping[str, Value], namespace: str, listeners: Listeners
) -> Ending:
    """Run all nodes until the driver ends, or `should_stop` says so. No process is left.

    With an empty `out` there is no record. Any other is only a sign that one is wanted.
    """
    if rig.simulator:
        os.environ.update(LOCAL_ONLY)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-")))
        record = folder / "run.json"
        values = {**values, **rig.start_helpers(stack), "out": str(record) if values["out"] else ""}
        client = stack.enter_context(connect(namespace))
        client.listen(topics.PROGRESS, listeners.on_progress)
        supervisor = Supervisor(folder, namespace, bool(rig.simulator))
        stack.callback(supervisor.stop)
        has_own_clock = rig.simulator not in ("", rig.driver)
        for node in rig.nodes:
            is_on_sim_time = node == rig.driver and bool(has_own_clock or values.get(SIM_TIME))
            supervisor.start(node, rig.share_of(node, values) | {SIM_TIME: is_on_sim_time})
        restarts, left_undone = Restarts(has_journal=bool(values.get("state"))), ""
        try:
            while not (
                listeners.should_stop() or supervisor.has_finished(restarts, listeners.on_restart)
            ):
                client.wait_briefly()
        except RunError as error:
            left_undone = str(error)
        supervisor.stop()
        run: Run | None = read_run(record) if record.exists() else None
        if values["out"] and not (run or left_undone):
            left_undone = f"{rig.driver} was stopped before the run was complete"
        remark = supervisor.last_words(rig.simulator) if has_own_clock and not left_undone else ""
        return Ending(run, left_undone, remark)
