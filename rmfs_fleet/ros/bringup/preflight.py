"""Refusing bad input once, before the nodes would each refuse it. Needs no ROS."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.policies import require_known
from rmfs_fleet.model.scenario import Disturbances, Scenario
from rmfs_fleet.robots.vda5050.actions import actions_of
from rmfs_fleet.robots.vda5050.broker import broker_of
from rmfs_fleet.ros.bringup.parameters import (
    BROKER,
    PARAMETERS,
    parse,
    plugins_of,
    scenario_of,
    scenario_path_of,
    settings_of,
)
from rmfs_fleet.ros.bringup.setups import SIMULATED, Setup
from rmfs_fleet.storage.journal.database import Database
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.work import WorkJournal


def preflight(values: Mapping[str, object], setup: Setup) -> Scenario:
    """Check the parameters of a run, and return its scenario."""
    parsed = {name: parse(name, value) for name, value in values.items()}
    load_plugins(plugins_of(parsed))
    settings_of(parsed)
    setup.require_libraries()
    if "broker" in setup.parameters and not setup.simulator:
        broker_of(*(str(parsed.get(name, PARAMETERS[name].default)) for name in BROKER))
    actions_of(path=str(parsed.get("vda_actions", "")))
    path = scenario_path_of(parsed)
    scenario = scenario_of(parsed)
    for kind in ("pod", "order", "place") if scenario.picking else ():
        try:
            require_known(kind, getattr(scenario.picking, f"{kind}_policy"))
        except InputError as error:
            raise InputError(f"{path}, picking.{kind}_policy: {error}") from error
    of_robots = replace(scenario.disturbances, pick_delay_s=None)
    if setup == SIMULATED["vda5050"] and of_robots != Disturbances():
        raise InputError(f"{path}, disturbances: --robots vda5050 simulates none; remove them")
    if setup == SIMULATED["gazebo"]:
        from rmfs_fleet.simulation.gazebo.installation import require_gazebo

        require_gazebo(has_window=bool(parsed.get("gazebo_window")))
    return scenario


@contextmanager
def reserved_journal(state: Path | None, scenario: Scenario, setup: Setup) -> Iterator[list[str]]:
    """Check a journal, and keep other launchers from it even while its writers restart.

    It gives what the operator should be told of AGVs that the scenario no longer lists.
    """
    if state is None:
        yield []
        return
    with closing(Database(state, scenario, "launcher")):
        WorkJournal(state, scenario).close()
        with closing(FloorJournal(state, scenario)) as floor:
            notes = floor.follow_scenario(pods_are_back=bool(setup.simulator))
        yield notes
