"""Loading the kernels that only a live fleet needs."""

from rmfs_fleet.execution.rounds import AgvView, Clearance, FleetView, Mission, Missions
from rmfs_fleet.execution.steps import AgvState
from rmfs_fleet.planning.warmup import (
    ONE_STATION_FOR_TWO,
    Announce,
    load,
    load_kernels,
    log_compiling,
)
from rmfs_fleet.replanning.reviser import Reviser


def load_live_kernels(announce: Announce = log_compiling) -> None:
    load_kernels(announce)
    load("live planner", _revise_once, announce)


def _revise_once() -> None:
    scenario = ONE_STATION_FOR_TWO
    view = FleetView(
        1, 0, tuple(AgvView(AgvState(a.id, 0, a.home)) for a in scenario.agvs), is_live=True
    )
    missions = Missions(view, Clearance(), tuple(map(Mission, scenario.tasks)))
    list(Reviser(scenario, "astar", "energy").revise(missions))
