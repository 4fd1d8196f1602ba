"""Refusing bad input once, before six nodes would each refuse it. Needs no ROS."""

from collections.abc import Mapping

from rmfs_fleet.formats.scenario import load_scenario
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.nodes.parameters import parse, scenario_path_of, settings_of
from rmfs_fleet.simulation.fleet import require_simulable


def preflight(values: Mapping[str, object]) -> Scenario:
    """Check the parameters of a simulation, and return its scenario."""
    parsed = {name: parse(name, value) for name, value in values.items()}
    settings_of(parsed)
    path = scenario_path_of(parsed)
    scenario = load_scenario(path)
    try:
        require_simulable(scenario)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return scenario
