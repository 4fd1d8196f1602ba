"""What the launch files show, read from their syntax trees since the ROS wheels lack `launch`."""

import ast

import pytest
from harness import ROOT

from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, NODES
from rmfs_fleet.ros.bringup.setups import GAZEBO, REAL, SIMULATED

SETUPS = {"sim": SIMULATED, "fleet": REAL, "gazebo": GAZEBO}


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
