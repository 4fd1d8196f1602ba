"""Refusing bad input once, before the nodes would each refuse it. Needs no ROS."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from rmfs_fleet.journal.database import Database
from rmfs_fleet.journal.floor import FloorJournal
from rmfs_fleet.journal.tasks import TaskJournal
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.nodes.parameters import (
    BROKER,
    PARAMETERS,
    parse,
    scenario_of,
    scenario_path_of,
    settings_of,
)
from rmfs_fleet.nodes.rigs import GRID, Rig
from rmfs_fleet.robots.vda5050.broker import broker_of


def preflight(values: Mapping[str, object], rig: Rig) -> Scenario:
    """Check the parameters of a run, and return its scenario."""
    parsed = {name: parse(name, value) for name, value in values.items()}
    settings_of(parsed)
    rig.require_libraries()
    if "broker" in rig.parameters and not rig.simulator:
        broker_of(*(str(parsed.get(name, PARAMETERS[name].default)) for name in BROKER))
    path = scenario_path_of(parsed)
    scenario = scenario_of(parsed)
    if rig.simulator and rig != GRID and scenario.disturbances != Disturbances():
        raise InputError(f"{path}, disturbances: only --robots grid simulates these; remove them")
    if rig.robots == "mujoco" and scenario.battery:
        raise InputError(f"{path}, battery: --robots mujoco simulates none; remove it")
    return scenario


@contextmanager
def reserved_journal(state: Path | None, scenario: Scenario) -> Iterator[None]:
    """Check a journal, and keep other launchers from it even while its writers restart."""
    if state is None:
        yield
        return
    with closing(Database(state, scenario, "launcher")):
        TaskJournal(state, scenario).close()
        FloorJournal(state, scenario).close()
        yield
