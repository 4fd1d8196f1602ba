"""One run on ROS, from starting the nodes to reading their record."""

import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.analysis.report.ending import Ending
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.msg import Progress
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, Value, scenario_of
from rmfs_fleet.ros.bringup.restarts import Restarts
from rmfs_fleet.ros.bringup.setups import Setup
from rmfs_fleet.ros.bringup.spooling import spool_folder
from rmfs_fleet.ros.bringup.supervisor import SIM_TIME, Supervisor
from rmfs_fleet.ros.client import connect
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.outcome import Outcome
from rmfs_fleet.storage.spool import Spool


class Listeners(NamedTuple):
    on_progress: Callable[[Progress], None]
    on_restart: Callable[[str], None]
    should_stop: Callable[[], bool] = bool


def run_nodes(
    setup: Setup, values: Mapping[str, Value], namespace: str, listeners: Listeners
) -> Ending:
    """Run all nodes until the driver ends, or `should_stop` says so. No process is left.

    With an empty `out` there is no record. Any other only says where there is room for it. The
    record of real robots has its long lists on disk, since it may be of weeks.
    """
    if setup.simulator:
        os.environ.update(local_only())
    scenario = scenario_of(values, checks_ways=False)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rmfs_fleet-")))
        record = folder / "run.json"
        spool = spool_folder(stack, "" if setup.simulator else str(values["out"]))
        out = str(record) if setup.simulator else os.devnull
        values = {
            **values,
            **setup.presets,
            **setup.start_helpers(stack),
            "out": out if values["out"] else "",
            "spool": str(spool),
        }
        client = stack.enter_context(connect(namespace))
        client.listen(topics.PROGRESS, listeners.on_progress)
        supervisor = Supervisor(folder, namespace, bool(setup.simulator))
        stack.callback(supervisor.stop)
        has_own_clock = setup.simulator not in ("", setup.driver)
        for node in (*setup.nodes, *[HTTP_SERVER] * bool(values.get("http"))):
            is_on_sim_time = node == setup.driver and bool(has_own_clock or values.get(SIM_TIME))
            supervisor.start(node, setup.share_of(node, values) | {SIM_TIME: is_on_sim_time})
        restarts, left_undone = Restarts(has_journal=bool(values.get("state"))), ""
        try:
            while not (
                listeners.should_stop() or supervisor.has_finished(restarts, listeners.on_restart)
            ):
                client.wait_briefly()
        except RunError as error:
            left_undone = str(error)
        is_record_owed = setup.simulator and listeners.should_stop()
        supervisor.stop((setup.driver, setup.simulator) if is_record_owed else ())
        run: Run | None = read_run(record) if record.exists() else None
        if values["out"] == os.devnull:
            run = _spooled_run(scenario, spool)
        if values["out"] and not (run or left_undone):
            left_undone = f"{setup.driver} was stopped before the run was complete"
        remark = supervisor.last_words(setup.simulator) if has_own_clock and not left_undone else ""
        if setup.driver != setup.simulator:
            with closing(Spool(spool)) as notes:
                remark = "\n".join(filter(None, (remark, notes.note("motion"))))
        return Ending(run, left_undone, remark)


def _spooled_run(scenario: Scenario, folder: Path) -> Run | None:
    """The open spool can still be read once its folder has been removed."""
    spool = Spool(folder)
    if spool.note("driver") is None or spool.note("driver").tick <= 0:
        return None
    return Outcome(spool, scenario).added_to(Recorder(scenario, spool=spool).spooled_run())
