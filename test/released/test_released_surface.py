"""The first promise: what the release offered is still there, and means the same."""

import re
import runpy

import pytest
from released import surface
from released.surface import RELEASES, ROOT, breaks, pinned


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def released(release):
    return pinned("surface", release)


def test_commands_keep_their_flags_and_defaults(release):
    assert breaks(pinned("flags", release), surface.commands()) == []


def test_the_api_keeps_its_names_signatures_and_fields(released):
    assert breaks(released["api"], surface.api(released["api"])) == []


def test_nodes_keep_their_parameters_and_defaults(released):
    assert breaks(released["parameters"], surface.parameters()) == []


def test_messages_and_services_keep_their_fields_and_constants(released):
    pytest.importorskip("rmfs_fleet.msg", reason="the messages are not built")
    assert breaks(released["interfaces"], surface.interfaces(released["interfaces"])) == []


def test_each_node_is_still_an_executable(released):
    build = re.sub(r"#.*", "", (ROOT / "CMakeLists.txt").read_text())
    assert set(released["executables"]) <= set(re.findall(r"[\w-]+", build))


@pytest.mark.parametrize("name", pinned("surface")["launch"])
def test_launch_files_keep_their_arguments(released, name):
    path = ROOT / "launch" / name
    assert path.is_file()
    pytest.importorskip("launch_ros", reason="launch_ros is not among the ROS wheels")
    from launch import LaunchContext
    from launch.utilities import perform_substitutions

    description = runpy.run_path(str(path))["generate_launch_description"]()
    declared = {each.name: each.default_value for each in description.get_launch_arguments()}
    released = released["launch"][name]
    assert set(released["arguments"]) <= set(declared)
    # Where there is no RViz or no display, `auto` is the release's `false`.
    changed = {"rviz": "auto"} if name == "sim.launch.py" else {}
    for argument, default in (released["defaults"] | changed).items():
        assert perform_substitutions(LaunchContext(), declared[argument]) == default, argument


@pytest.mark.parametrize(
    ("today", "found"),
    [
        ({"a": {"b": 1, "new": 2}, "c": ["x", "y", "new"], "new": 3}, []),
        ({"a": {}, "c": ["x", "y"]}, ["a b is gone"]),
        ({"a": {"b": 2}, "c": ["x", "y"]}, ["a b was 1, and is 2"]),
        ({"a": {"b": 1.0}, "c": ["x", "y"]}, ["a b was 1, and is 1.0"]),
        ({"a": {"b": 1}, "c": ["x", "new", "y"]}, ["c 1 was 'y', and is 'new'"]),
    ],
)
def test_only_additions_are_allowed(today, found):
    assert breaks({"a": {"b": 1}, "c": ["x", "y"]}, today) == found
