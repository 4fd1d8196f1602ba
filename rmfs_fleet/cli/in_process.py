"""`sim --in-process`, with its progress display."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, nullcontext
from functools import cache
from typing import Any

from rmfs_fleet.allocator.batch import Allocation
from rmfs_fleet.analysis.report.ending import Ending, what_is_left
from rmfs_fleet.cli import display
from rmfs_fleet.cli.interrupts import Interruption, immediate_exit
from rmfs_fleet.cli.planning import search
from rmfs_fleet.executor.grants import CELLS_AHEAD
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.planner.live.warmup import load_live_kernels
from rmfs_fleet.planner.warmup import load_kernels
from rmfs_fleet.ros.bringup.http import access_in, announcement
from rmfs_fleet.ros.bringup.parameters import moved_pods_of, settings_of, state_of, tuning_of
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.idle_time import IdleTime
from rmfs_fleet.simulation.in_process import Managers, Simulator, simulate
from rmfs_fleet.simulation.local_gateway import LocalGateway
from rmfs_fleet.simulation.mailbox import Mailbox
from rmfs_fleet.simulation.pacer import Pacer
from rmfs_fleet.simulation.pickers import YOURS_TO_CONFIRM
from rmfs_fleet.web.access import Access
from rmfs_fleet.web.server import serving


def run_in_process(
    scenario: Scenario, values: Mapping[str, Any], is_wheeled: bool, interruption: Interruption
) -> Ending:
    is_attended, until_done = "http" in values, values["until_done"]
    may_wait = is_attended or not until_done
    with immediate_exit():
        (load_live_kernels if may_wait else load_kernels)(display.note)
    fleet, remark = _simulator(scenario, values, is_wheeled)
    pacer = Pacer(scenario.tick_s / values["speed"], rests=may_wait)

    def search_and_answer(batch: Scenario, settings: Settings) -> Allocation:
        with pacer.mailbox.served_meanwhile() if is_attended else nullcontext():
            return search(batch, settings, None if until_done else interruption)

    managers = Managers(
        scenario,
        settings_of(values),
        search_and_answer,
        state_of(values),
        cells_ahead=values.get("cells_ahead", CELLS_AHEAD),
        wait_for_all=values.get("wait_for_all", True),
        until_done=until_done,
        is_attended=is_attended,
    )
    with managers, ExitStack() as stack:
        if is_attended:
            gateway = LocalGateway(scenario, fleet, managers, pacer)
            stack.enter_context(_serving(gateway, pacer.mailbox, access_in(values)))
        if managers.awaits_confirmations:
            display.note(YOURS_TO_CONFIRM)

        idle_time = None
        if isinstance(fleet, SimulatedFleet) and values["speed"] == math.inf and not may_wait:
            idle_time = IdleTime(scenario, fleet, managers)

        @cache
        def bar() -> display.Report:
            """Opened at the first tick, when the search's own bar has closed."""
            return stack.enter_context(display.progress("Driving"))

        def report_and_pace() -> None:
            bar()(*managers.allocator.progress())
            pacer.wait(managers.steps_done, interruption.is_requested)
            if idle_time:
                idle_time.skip()

        run = simulate(fleet, managers, report_and_pace, interruption.is_requested)
        left_undone = what_is_left(scenario, run, managers.allocator.status())
    return Ending(run, left_undone, remark())


@contextmanager
def _serving(gateway: Gateway, mailbox: Mailbox, access: Access) -> Iterator[None]:
    with closing(mailbox), ExitStack() as server:
        display.note(announcement(server.enter_context(serving(gateway, access)).url))
        try:
            yield
        finally:
            with mailbox.served_meanwhile():  # The streams read the last events.
                server.close()


def _simulator(
    scenario: Scenario, values: Mapping[str, Any], is_wheeled: bool
) -> tuple[Simulator, Callable[[], str]]:
    """With what it has to say at the end."""
    seed, moved = values["seed"], moved_pods_of(values, scenario)
    if not is_wheeled:
        return SimulatedFleet(scenario, seed, moved), str
    from rmfs_fleet.simulation.mujoco.physics import Physics
    from rmfs_fleet.simulation.mujoco.scatter import scattered
    from rmfs_fleet.simulation.mujoco.wheeled import WheeledFleet

    tuning = tuning_of(values)
    noise, latency_s = values.get("pose_noise_m", 0.0), values.get("latency_s", 0.0)
    starts = scattered(scenario, seed) if values.get("start_anywhere") else ()
    physics = Physics(scenario, tuning.start_yaw, noise, latency_s, seed, starts, moved)
    fleet = WheeledFleet(scenario, tuning, physics, display.note)
    return fleet, fleet.summary
