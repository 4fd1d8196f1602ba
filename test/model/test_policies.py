"""The registry of policies, and the loading of plug-ins."""

import sys
from dataclasses import replace

import pytest

from rmfs_fleet import api
from rmfs_fleet.model import policies
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.ros.bringup.preflight import preflight
from rmfs_fleet.ros.bringup.setups import GAZEBO, GRID, REAL, SIMULATED

pytestmark = pytest.mark.usefixtures("own_policies")
DEFINES = "from rmfs_fleet import api\n@api.policy('pod')\ndef {}(choice):\n    return 7\n"


@pytest.mark.parametrize(
    ("kind", "name"), [("pod", "nearest"), ("rule", "energy"), ("allocator", "exact")]
)
def test_a_built_in_name_cannot_be_taken_over(kind, name):
    def mine(choice):
        return choice

    mine.__name__ = name
    with pytest.raises(api.InputError, match=f"the {kind} policy {name} is built in"):
        api.policy(kind)(mine)


def test_ones_own_policy_can_be_defined_again():
    for answer in (1, 2):

        @api.policy("pod")
        def mine(_, answer=answer):
            return answer

    assert policies.Decider("pod", "mine").ask(None, int) == 2


def test_a_policy_needs_a_name():
    with pytest.raises(api.InputError, match="a function with a name"):
        api.policy("pod")(lambda choice: choice)


@pytest.mark.parametrize("fail", [lambda: 1 / 0, sys.exit])
def test_a_failure_is_named_with_its_line_and_a_fallback_takes_over(fail):
    @api.policy("pod")
    def broken(_):
        return fail()

    @api.policy("pod")
    def sound(_):
        return 3

    told = r"^the pod policy broken raised \w+: .*test_policies.py, line \d+\)"
    with pytest.raises(api.PolicyError, match=told):
        policies.Decider("pod", "broken").ask(None, int)
    decider = policies.Decider("pod", "broken", "sound")
    assert decider.ask(None, int) == 3
    assert decider.trouble.endswith("; sound has taken over")


def test_a_file_is_run_once_and_named_for_other_processes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(DEFINES.format("from_a_file"))
    assert load_plugins(["mine.py"]) == (str(tmp_path / "mine.py"),)
    first = policies.find("pod", "from_a_file")
    load_plugins([str(tmp_path / "mine.py")])
    assert policies.find("pod", "from_a_file") is first


def test_an_installed_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "their_policies.py").write_text(DEFINES.format("theirs"))
    (info := tmp_path / "theirs-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[rmfs_fleet.policies]\ntheirs = their_policies\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert policies.find("pod", "theirs")(None) == 7


@pytest.mark.parametrize(
    ("plugin", "text", "cause"),
    [
        ("absent.py", "", "no such Python file"),
        ("absent_module", "", "No module named"),
        ("mine.py", "def (", "SyntaxError.*line 1"),
        ("mine.py", "\nraise SystemExit(3)", "SystemExit: 3.*mine.py, line 2"),
        ("mine.py", DEFINES.format("nearest"), "nearest is built in"),
    ],
)
def test_a_plugin_that_fails_to_load_is_named(tmp_path, monkeypatch, plugin, text, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(api.InputError, match=f"^the plug-in {plugin} cannot be loaded: .*{cause}"):
        load_plugins([plugin])


def test_an_unknown_picking_policy_is_refused_before_any_node_starts(scenario_path, tmp_path):
    scenario = api.with_random_orders(api.load_scenario(scenario_path("small_5x3")), 1)
    picking = replace(scenario.picking, pod_policy="nearest")
    api.write_scenario(path := tmp_path / "site.yaml", replace(scenario, picking=picking))
    path.write_text(path.read_text().replace("nearest", "nonesuch"))
    with pytest.raises(api.InputError, match=r"pod_policy.*nonesuch"):
        preflight({"scenario": str(path)}, GRID)


def test_only_a_fleet_of_real_robots_forgives():
    assert all(setup.presets["forgiving"] == "true" for setup in REAL.values())
    assert not any("forgiving" in each.presets for each in (*SIMULATED.values(), *GAZEBO.values()))
