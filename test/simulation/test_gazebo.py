"""The files for Gazebo. `make test-gazebo` runs Gazebo itself."""

import math
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from PIL import Image
from typer.testing import CliRunner
from warehouses import drawn

from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.warehouse import Lane
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.simulation import looks
from rmfs_fleet.simulation.gazebo import calls, write_gazebo
from rmfs_fleet.simulation.gazebo.calls import call_by_command, to_move
from rmfs_fleet.simulation.gazebo.installation import find_gazebo, require_gazebo
from rmfs_fleet.simulation.gazebo.models import lift_height_m
from rmfs_fleet.simulation.gazebo.pace import Pace
from rmfs_fleet.simulation.gazebo.paint import MARGIN
from rmfs_fleet.simulation.gazebo.pods import Move
from rmfs_fleet.simulation.gazebo.release import FORTRESS, HARMONIC, installed_release

BASE = drawn("@@S.C .PP..", [(0, 1)], [])
SCENARIO = replace(
    BASE,
    warehouse=replace(BASE.warehouse, cell_m=1.5, origin=(-3, 10)),
    agvs=(Agv("pod_1_1", (0, 1)), Agv('<Ü "1">', (4, 1))),
)


@pytest.fixture
def files(tmp_path):
    return write_gazebo(SCENARIO, tmp_path, HARMONIC, are_pods_drawn=True)


def numbers(element, path):
    return [float(number) for number in element.findtext(path).split()]


@pytest.mark.parametrize("are_pods_drawn", [False, True])
def test_gazebos_parser_accepts_the_world(tmp_path, are_pods_drawn):
    files = write_gazebo(SCENARIO, tmp_path, HARMONIC, are_pods_drawn=are_pods_drawn)
    command = shutil.which("ign") or shutil.which("gz")
    if not command:
        pytest.skip("there is no SDF parser: apt install libsdformat-dev ignition-tools")
    result = subprocess.run(
        [command, "sdf", "-k", files[0]], capture_output=True, text=True, check=True
    )
    assert result.stdout.strip() == "Valid."
    assert "Warning" not in result.stderr


def test_the_world_lies_in_the_map_frame_and_the_bridge_has_its_topics(files):
    world = ElementTree.parse(files[0]).find("world")
    places = {m.get("name"): tuple(numbers(m, "pose")[:2]) for m in world.findall("model[pose]")}
    assert places == {
        "pod__1_1": (-0.75, 10.75),
        "pod__2_1": (0.75, 10.75),
        **{ros_name(agv.id): SCENARIO.warehouse.centre(agv.home) for agv in SCENARIO.agvs},
        **{f"load__{ros_name(a.id)}": SCENARIO.warehouse.centre(a.home) for a in SCENARIO.agvs},
    }
    topics = {each.text for tag in ("topic", "odom_topic") for each in world.iter(tag)}
    clock, *robots = yaml.safe_load(files[1].read_text())
    assert clock["gz_topic_name"] == f"/world/{world.get('name')}/clock"
    assert {row["gz_topic_name"] for row in robots} == topics


@pytest.mark.parametrize(
    ("flags", "topics", "free_pods"),
    [
        ([], {"cmd_vel", "odom", "lift"}, {"pod__0_0"}),
        (["--drawn-pods"], {"cmd_vel", "odom", "plate", "load_odom"}, {"load__a"}),
    ],
)
def test_unless_asked_the_command_writes_a_world_that_needs_only_the_driver(
    tmp_path, flags, topics, free_pods
):
    site = tmp_path / "site.yaml"
    site.write_text("{format: 1, grid: P.S, agvs: [{id: a, home: [1, 0]}], tasks: []}")
    arguments = ["gazebo", str(site), "--out", str(tmp_path), "--release=harmonic", *flags]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    world = ElementTree.parse(tmp_path / "world.sdf").find("world")
    _, *rows = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    assert {row["ros_topic_name"] for row in rows} == {f"a/{topic}" for topic in topics}
    in_world = {each.text for tag in ("topic", "odom_topic") for each in world.iter(tag)}
    assert in_world == {row["gz_topic_name"] for row in rows}
    bodies = [m for m in world.findall("model") if m.find("link/inertial") is not None]
    assert {model.get("name") for model in bodies} == {"a", *free_pods}
    assert not any(model.findtext("static") for model in bodies)


def test_a_robot_fits_under_a_pod_and_its_lift_raises_it(files):
    pod, robot = (
        ElementTree.parse(files[0]).find(f".//model[@name='{n}']")
        for n in ("load__pod_1_1", "pod_1_1")
    )
    leg, shelf = (pod.find(f".//collision[@name='{name}']") for name in ("foot3", "shelf"))
    plate = robot.find(".//collision[@name='plate']")
    leg_x, leg_width = numbers(leg, "pose")[0], 2 * numbers(leg, ".//radius")[0]
    assert numbers(robot, ".//collision[@name='hull']//radius")[0] < leg_x - leg_width / 2 - 0.05
    assert math.sqrt(2) * (leg_x + leg_width / 2) < 1.5 / 2
    underside = numbers(shelf, "pose")[2] - numbers(shelf, ".//size")[2] / 2
    top = numbers(plate, "pose")[2] + numbers(plate, ".//size")[2] / 2
    assert top + 0.01 < underside < top + lift_height_m(1.5) - 0.02


def test_a_pod_at_rest_is_one_static_visual_that_fills_the_body_of_a_load(files):
    world = ElementTree.parse(files[0])
    pod, load = (world.find(f".//model[@name='{n}']") for n in ("pod__1_1", "load__pod_1_1"))
    assert pod.findtext("static") == "true"
    assert [part.tag for part in pod.find("link")] == ["visual"]
    assert pod.findtext(".//uri") == load.findtext(".//uri")
    lines = files[0].with_name(pod.findtext(".//uri")).read_text().splitlines()
    assert files[0].with_name(lines[0].removeprefix("mtllib ")).exists()
    points = np.array([line.split()[1:] for line in lines if line.startswith("v ")], float)
    points *= numbers(pod, ".//scale")
    assert np.ptp(points, axis=0)[:2] == pytest.approx(numbers(load, ".//size")[:2])
    assert points[:, 2].min() == 0
    assert points[:, 2].max() + numbers(load, "pose")[2] < 0
    faces = points.reshape(-1, 4, 3)
    normals = np.array([line.split()[1:] for line in lines if line.startswith("vn ")], float)
    assert (
        np.sign(np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 1])) == normals
    ).all()


@pytest.mark.parametrize(
    ("release", "library", "namespace", "messages"),
    [
        (HARMONIC, "gz-sim", "gz::sim", "gz.msgs"),
        (FORTRESS, "ignition-gazebo", "ignition::gazebo", "ignition.msgs"),
    ],
)
def test_plugins_and_messages_have_the_names_of_the_release(
    tmp_path, release, library, namespace, messages
):
    world, bridge = write_gazebo(SCENARIO, tmp_path, release, are_pods_drawn=True)
    plugins = {
        (p.get("filename"), p.get("name"))
        for p in ElementTree.parse(world).iter("plugin")
        if "::" in p.get("name")
    }
    systems = "physics user-commands scene-broadcaster diff-drive odometry-publisher"
    assert plugins == {
        (f"{library}-{file}-system", f"{namespace}::systems::{file.title().replace('-', '')}")
        for file in (*systems.split(), "joint-position-controller")
    }
    assert {row["gz_type_name"] for row in yaml.safe_load(bridge.read_text())} == {
        f"{messages}.{name}" for name in ("Clock", "Twist", "Double", "Odometry")
    }


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script on an otherwise empty PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{tmp_path}")

    def script(name, text):
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)

    return script


def test_the_release_is_that_of_ros_gz_or_else_the_newest_installed(install, tmp_path):
    assert installed_release() == HARMONIC
    install("ign", "echo 6.16.0")
    install("gz", "echo 'Invalid arguments'")  # Gazebo Classic's.
    assert installed_release() == FORTRESS
    install("gz", "echo 8.9.0")
    assert installed_release() == HARMONIC
    launch_file = tmp_path / "share/ros_gz_sim/launch/gz_sim.launch.py"
    launch_file.parent.mkdir(parents=True)
    for version, release in ((6, FORTRESS), (10, HARMONIC)):
        launch_file.write_text(f"DeclareLaunchArgument('gz_version', default_value='{version}')")
        assert installed_release() == release


def test_a_command_that_hangs_is_ended_and_the_limit_is_named(install, monkeypatch):
    install("gz", "exec /bin/sleep 60")
    monkeypatch.setattr(calls, "_COMMAND_S", 0.05)
    with pytest.raises(RunError, match=r"in Gazebo: it did not end in 0.05 s$"):
        call_by_command(HARMONIC, to_move(Move("pod__1_1", Place(1 + 2j), 0.0)))


def test_a_move_is_tried_again_and_then_fails_with_gazebos_words(install, tmp_path):
    move = to_move(Move("pod__1_1", Place(1 + 2j), 0.0))
    with pytest.raises(RunError, match=r"`ign service` did not move pod__1_1 .* No such file"):
        call_by_command(FORTRESS, move)
    install("ign", "echo Service call timed out >&2")
    with pytest.raises(RunError, match="in Gazebo: Service call timed out"):
        call_by_command(FORTRESS, move)
    install("ign", f'cd {tmp_path}; [ -e asked ] && echo "data: true"; echo "$@" > asked')
    call_by_command(FORTRESS, move)
    assert 'name: "pod__1_1" position {x: 1.000000 y: 2.0' in (tmp_path / "asked").read_text()


def test_without_a_gazebo_that_can_be_used_the_error_says_how_to_get_one(install, monkeypatch):
    with pytest.raises(InputError, match=r"no `gz sim` on the PATH.*`make gazebo`"):
        find_gazebo()
    install("gz", "echo 3.1.0")
    with pytest.raises(InputError, match=r"Gazebo 3, but no Python .*No module named 'gz.*conda"):
        find_gazebo()
    install("python3", "true")
    monkeypatch.delenv("DISPLAY", raising=False)
    require_gazebo(has_window=False)
    with pytest.raises(InputError, match="needs a display"):
        require_gazebo(has_window=True)


def test_gazebo_is_only_ever_told_a_later_time_and_hurries_once_a_robot_moves():
    asked = []
    pace = Pace(lambda call: asked.append(call.request), speed=4, control_rate_hz=5, tick_s=1)
    for stamp_s, moves in ((0.95, False), (0.95, False), (0.9, False), (1.15, True)):
        pace.take_command(stamp_s, moves)
    for _ in range(3):
        assert not pace.is_driver_lost
        pace.nudge()
    assert pace.is_driver_lost
    assert "real_time_factor: 4.0" in asked.pop(1)
    times = [re.findall(r"\d+", request) for request in asked]
    assert [int(s) + int(ns) / 1e9 for s, ns in times] == [1.2, 1.4, 1.45, 1.5, 1.55]
    pace.take_command(999.55, moves=True)
    assert len(asked) == len(times)  # Its clock has run far ahead of the executor.
    pace.take_answer()
    assert "nsec: 800000000" in asked[-1]


@pytest.mark.parametrize(
    "grid", ["P......S", " ".join(["P." + "." * 80 + "S"] * 3), "S " + "P " * 60]
)
def test_the_camera_has_the_whole_floor_in_sight_and_little_else(tmp_path, grid):
    scenario = drawn(grid, [(0, 0)], [])
    floor = replace(scenario.warehouse, cell_m=1.5, origin=(-3, 10))
    file, _ = write_gazebo(
        replace(scenario, warehouse=floor), tmp_path, HARMONIC, are_pods_drawn=True
    )
    world = ElementTree.parse(file)
    *eye, _, pitch, yaw = numbers(world, ".//camera_pose")
    assert yaw == pytest.approx(math.pi / 2)
    ahead, up = (0, math.cos(pitch), -math.sin(pitch)), (0, math.sin(pitch), math.cos(pitch))
    corners = [(x, y) for x in (-1, floor.width) for y in (-1, floor.height)]
    rays = np.array([(*floor.centre(cell), 0) for cell in corners]) - eye
    half = math.tan(math.radians(numbers(world, ".//horizontal_fov")[0]) / 2)
    on_screen = np.abs([rays[:, 0], rays @ up * 16 / 9]) / (rays @ ahead) / half
    assert 0.5 < on_screen.max() < 1


def test_the_floor_shows_what_each_cell_is_and_each_robot_has_its_own_tag(tmp_path):
    floor = replace(SCENARIO.warehouse, one_way=(Lane((3, 1), (4, 1)),))
    file, _ = write_gazebo(
        replace(SCENARIO, warehouse=floor), tmp_path, HARMONIC, are_pods_drawn=True
    )
    pictures = [
        Image.open(tmp_path / each.text) for each in ElementTree.parse(file).iter("albedo_map")
    ]
    markings, *tags = (picture.rotate(-90, expand=True) for picture in pictures)
    side = markings.width / (floor.width + 2 * MARGIN)

    def colour_at(x, y):
        return np.array(markings.getpixel(((x + MARGIN) * side, (y + MARGIN) * side))) / 255

    assert colour_at(2.5, 0.5) == pytest.approx(looks.STATION[:3], abs=0.01)
    assert colour_at(4.15, 0.5) == pytest.approx(looks.CHARGER[:3], abs=0.01)
    arrow, aisle = colour_at(4, 1.6), colour_at(3.5, 0.5)
    assert arrow[1] > 2 * arrow[0]
    assert aisle.min() > 0.7
    assert len({tag.getpixel((0, 0)) for tag in tags}) == len(SCENARIO.agvs)


def building_of(folder, grid, picking):
    """The floor's picture, and the colours of all else."""
    folder.mkdir()
    scenario = drawn(grid, [(1, 0)], [], picking=picking)
    file, _ = write_gazebo(scenario, folder, HARMONIC, are_pods_drawn=True)
    building = ElementTree.parse(file).find(".//link[@name='building']")
    picture = Image.open(folder / building.findtext(".//albedo_map")).rotate(-90, expand=True)
    colours = [numbers(each, "diffuse")[:3] for each in building.iter("material")]
    return np.array(picture), colours


def test_a_station_for_stowing_has_its_own_pad_and_bench_and_without_picking_is_floor(tmp_path):
    picture, colours = building_of(tmp_path / "with", "R.P.S", Picking())
    side = picture.shape[1] / (5 + 2 * MARGIN)
    for x, colour in ((0.5, looks.STOW_STATION), (4.5, looks.STATION)):
        pad = picture[int((0.5 + MARGIN) * side), int((x + MARGIN) * side)]
        assert pad / 255 == pytest.approx(colour[:3], abs=0.01)
        assert colours.count(list(colour[:3])) == 1
    unused, floor = (building_of(tmp_path / grid, grid, None) for grid in ("R.P.S", "..P.S"))
    assert (unused[0] == floor[0]).all()
    assert unused[1] == floor[1]
