"""Fixtures that several test files share."""

import sys
from pathlib import Path

import pytest

from rmfs_fleet.startup import start_quickly

# As in the command, this must come before NumPy is imported.
start_quickly()


@pytest.fixture(scope="session")
def scenario_path():
    """The path of a shipped scenario, by name."""
    from rmfs_fleet.storage.formats.scenario import default_scenario_path

    return lambda name: default_scenario_path().with_name(f"{name}.yaml")


@pytest.fixture(scope="session")
def shipped_scenario(scenario_path):
    """A shipped scenario, loaded, by name."""
    from rmfs_fleet.storage.formats.scenario import load_scenario

    return lambda name: load_scenario(scenario_path(name))


@pytest.fixture(scope="session")
def format_1():
    """The folder of files that every later release must keep opening."""
    return Path(__file__).parent / "fixtures" / "format_1"


@pytest.fixture(scope="session")
def exports():
    """The folder of tables and maps as other programs write them."""
    return Path(__file__).parent / "fixtures" / "exports"


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright keeps an event loop running in the tests' thread."""
    import chromium

    if not chromium.PROGRAM:
        pytest.skip(chromium.MISSING)
    with chromium.chromium() as started:
        yield started


@pytest.fixture
def own_policies(monkeypatch):
    """Forget the policies that a test registers, and the folders of its plug-ins."""
    from rmfs_fleet.model import policies

    monkeypatch.setattr("sys.path", [*sys.path])
    yield
    policies.set_forgiving(False)
    for known in policies._policies.values():
        for name in [name for name in known if not known[name].__module__.startswith("rmfs_")]:
            del known[name]
