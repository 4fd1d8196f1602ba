"""Refusing bad input once, before six nodes would each refuse it. Needs no ROS."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from rmfs_fleet.formats.scenario import load_scenario
from rmfs_fleet.journal.database import Database
from rmfs_fleet.journal.floor import FloorJournal
from rmfs_fleet.journal.tasks import TaskJournal
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.nodes.parameters import parse, scenario_path_of, settings_of


def preflight(values: Mapping[str, object]) -> Scenario:
    """Check the parameters of a simulation, and return its scenario."""
    parsed = {name: parse(name, value) for name, value in values.items()}
    settings_of(parsed)
    return load_scenario(scenario_path_of(parsed))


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
