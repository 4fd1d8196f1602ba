"""What the launch files show, read from their syntax trees since the ROS wheels lack `launch`."""

import ast
import sys
from pathlib import Path

import pytest
import yaml
from harness import ROOT, run

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, NODES, scenario_of
from rmfs_fleet.ros.bringup.preparation import prepared
from rmfs_fleet.ros.bringup.setups import GAZEBO, REAL, SIMULATED
from rmfs_fleet.ros.rviz.camera import write_fitted

SETUPS = {"sim": SIMULATED, "fleet": REAL, "gazebo": GAZEBO}
WITHOUT_PIP = """
import sys

class Blocker:
    def find_spec(name, path, target=None):
        if name.partition(".")[0] not in {*sys.stdlib_module_names, "rmfs_fleet", "yaml"}:
            raise ModuleNotFoundError(name, name=name)

sys.meta_path.insert(0, Blocker)
"""


def tree_of(file):
    return ast.parse((ROOT / "launch" / f"{file}.launch.py").read_text())


def calls_in(tree, function):
    calls = (part for part in ast.walk(tree) if isinstance(part, ast.Call))
    return [call for call in calls if ast.unparse(call.func) == function]


def keyword_of(call, name):
    return next(keyword.value.value for keyword in call.keywords if keyword.arg == name)


def own_nodes_in(tree):
    return [call for call in calls_in(tree, "Node") if keyword_of(call, "package") == "rmfs_fleet"]


def nodes_by_robots(tree):
    """The entries of a file's `robots`, where it has a choice of them."""
    return {
        key.value: own_nodes_in(value)
        for part in ast.walk(tree)
        if isinstance(part, ast.Assign) and ast.unparse(part.targets[0]) == "robots"
        for key, value in zip(part.value.keys, part.value.values, strict=True)
    }


@pytest.mark.parametrize("file", SETUPS)
def test_the_nodes_shown_are_those_that_the_commands_start(file):
    tree = tree_of(file)
    choices = nodes_by_robots(tree) or {"twist": []}
    shared = set(own_nodes_in(tree)).difference(*choices.values())
    shown = {
        robots: sorted(keyword_of(node, "executable") for node in (*shared, *nodes))
        for robots, nodes in choices.items()
    }
    assert shown == {
        robots: sorted((*setup.nodes, HTTP_SERVER)) for robots, setup in SETUPS[file].items()
    }


@pytest.mark.parametrize("file", SETUPS)
def test_each_node_has_its_own_parameters_and_only_drivers_go_by_the_clock(file):
    for node in own_nodes_in(tree_of(file)):
        name = keyword_of(node, "executable")
        (options,) = calls_in(node, "options")
        expected = [repr(name), "clock"] if name.endswith("_driver") else [repr(name)]
        assert list(map(ast.unparse, options.args)) == expected


@pytest.mark.parametrize("file", SETUPS)
def test_each_parameter_shown_belongs_to_a_node_of_the_file(file):
    tree = tree_of(file)
    shown = {call.args[0].value for call in calls_in(tree, "DeclareParameterArgument")}
    nodes = [keyword_of(node, "executable") for node in own_nodes_in(tree)]
    assert {"scenario"} <= shown <= {name for node in nodes for name in NODES[node]}


@pytest.mark.parametrize("file", SETUPS)
def test_each_node_gets_its_time_to_end(file):
    (options,) = (f for f in ast.walk(tree_of(file)) if getattr(f, "name", "") == "options")
    assert calls_in(options, "fleet.sigkill_timeout")
    assert "sigkill_timeout" in [getattr(key, "value", "") for key in options.body[-1].value.keys]


def test_a_launch_imports_nothing_that_needs_the_pip_step():
    files = [*(ROOT / "launch").glob("*.py"), ROOT / "rmfs_fleet/ros/bringup/launching.py"]
    imports = {
        ast.unparse(part)
        for file in files
        for part in ast.walk(ast.parse(file.read_text()))
        if isinstance(part, ast.Import | ast.ImportFrom)
    }
    needs_launch = ("launch", "ament_index_python", "rmfs_fleet.ros.bringup.launching")
    others = [line for line in imports if not line.split()[1].startswith(needs_launch)]
    assert "from rmfs_fleet.ros.bringup.preparation import prepared" in others
    run(sys.executable, "-c", WITHOUT_PIP + "\n".join(others))


def preparer(first=""):
    """As CMake installs it."""
    program = Path("prepare_launch").resolve()
    module = "rmfs_fleet.ros.bringup.preparation"
    program.write_text(f"#!{sys.executable}\n{first}\nfrom {module} import main\nmain()")
    program.chmod(0o755)
    return program


@pytest.mark.slow
def test_the_nodes_python_writes_the_files_and_holds_the_journal_for_a_launch(scenario_path):
    values = {"scenario": str(scenario_path("small_5x3")), "state": "state", "http": "0"}
    config = ROOT / "config/fleet.rviz"
    request = (preparer(), GAZEBO["twist"], values, str(config), True)
    write_fitted(config, scenario_of(values).warehouse, Path("expected.rviz"))
    with prepared(*request) as ready:
        assert Path(ready.rviz_config).read_text() == Path("expected.rviz").read_text()
        assert "<world" in Path(ready.world).read_text()
        assert yaml.safe_load(Path(ready.bridge).read_text())[0]["ros_topic_name"] == "/clock"
        assert int(ready.values["http"].rpartition(":")[2]) > 0
        with pytest.raises(InputError, match="state"), prepared(*request):
            pass
    assert not Path(ready.world).exists()
    with prepared(*request):
        pass


def test_nodes_that_were_built_without_the_pip_step_are_refused():
    with (
        pytest.raises(InputError, match=r"lacks a library: .*Do the pip step"),
        prepared(preparer(WITHOUT_PIP), SIMULATED["grid"], {}, "", needs_world=False),
    ):
        pass
