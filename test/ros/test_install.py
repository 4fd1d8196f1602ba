"""The three ways to install, each from a copy of the sources and used outside it."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from harness import EVALUATIONS, QUICK, ROOT, plan_of, run

from rmfs_fleet.ros.bringup.parameters import NODES, SIMULATOR
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.storage.formats.record import read_run

TOOLS = Path(sys.executable).parent
INSTALL_PATIENCE_S = 1200
# Each builds the messages again.
pytestmark = pytest.mark.slow


@pytest.fixture
def source(tmp_path):
    """The checkout without what has been built in it."""
    built = ("build", "dist", "install", "log", "out", "*.egg-info", "*.so", "__pycache__")
    copy = shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", *built))
    for generated in ("msg", "srv"):
        shutil.rmtree(copy / "rmfs_fleet" / generated, ignore_errors=True)
    return copy


@pytest.fixture
def plain_environment():
    """Without the library paths that the ROS wheels have set for this process."""
    leaks = ("LD_LIBRARY_PATH", "PYTHONPATH", "AMENT_PREFIX_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    return {name: value for name, value in os.environ.items() if name not in leaks}


def wheel_of(source):
    pip = [sys.executable, "-m", "pip"]
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", "wheels", source)
    (wheel,) = Path("wheels").resolve().iterdir()
    shutil.rmtree(source)
    return wheel.as_uri()


def git_url_of(source):
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Sources"]):
        run(*git, *arguments)
    # Older pips refuse a URL without a host.
    return "git+" + source.as_uri().replace("file://", "file://localhost")


@pytest.mark.parametrize("url_of", [wheel_of, git_url_of])
def test_pip_installs_without_ros_and_with_it(source, plain_environment, scenario_path, url_of):
    def in_venv(command, *arguments, status=0):
        return run(
            Path("venv/bin", command).absolute(),
            *arguments,
            status=status,
            timeout=INSTALL_PATIENCE_S,
            env=plain_environment,
        )

    url = url_of(source)
    run(sys.executable, "-m", "venv", "venv")
    in_venv("pip", "install", "--no-compile", f"rmfs-fleet @ {url}")
    paper = scenario_path("paper_36x5")
    in_venv("rmfs-fleet", "plan", paper, "--evaluations", EVALUATIONS, "--out", "plan.json")
    in_venv("python", "-c", "import rmfs_fleet.simulation.in_process")
    assert '".[ros]"' in in_venv("rmfs-fleet", "sim", status=2).stderr

    in_venv("pip", "install", "--no-compile", f"rmfs-fleet[ros] @ {url}")
    in_venv("rmfs-fleet", "sim", *QUICK, "--out", "sim.json")
    assert read_run("sim.json") == read_run("plan.json") == plan_of(paper)


def test_colcon_builds_nodes_that_run(source, plain_environment, start, scenario_path):
    environment = plain_environment | {
        "PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}",
        "AMENT_PREFIX_PATH": sys.prefix,
        "CMAKE_PREFIX_PATH": sys.prefix,
        "CMAKE_GENERATOR": "Ninja",
    }
    run(
        TOOLS / "colcon",
        "build",
        "--base-paths",
        source,
        env=environment,
        timeout=INSTALL_PATIENCE_S,
    )
    shutil.rmtree(source)
    installed = Path("install/rmfs_fleet").resolve()
    assert (installed / "libexec/rmfs_fleet/prepare_launch").is_file()
    for shipped in ("launch/sim.launch.py", "config/nodes.yaml", "config/fleet.rviz"):
        assert (installed / "share" / "rmfs_fleet" / shipped).is_file()
    assert {file.name for file in (installed / "lib" / "rmfs_fleet").iterdir()} == set(NODES)

    sourced = ["sh", "-c", '. install/setup.sh && exec "$@"', "sh"]
    where = [sys.executable, "-c", "import rmfs_fleet.msg as m; print(m.__file__)"]
    assert run(*sourced, *where, env=environment).stdout.startswith(str(installed))
    run(*sourced, installed / "bin" / "rmfs-fleet", "--help", env=environment)
    config = installed / "share" / "rmfs_fleet" / "config" / "nodes.yaml"
    arguments = ["--ros-args", "--params-file", config, "--params-file", "quick.yaml"]
    # Under the very same key, ROS's parser would not let text replace a number.
    Path("quick.yaml").write_text(
        f"/{SIMULATOR}: {{ros__parameters: {{speed: max}}}}\n"
        "/task_allocator: {ros__parameters: {allocator: greedy}}"
    )
    nodes = {
        node: start(*sourced, installed / "lib" / "rmfs_fleet" / node, *arguments, env=environment)
        for node in GRID.nodes
    }
    assert nodes[SIMULATOR].wait() == 0, nodes[SIMULATOR].stdout.read()
    assert read_run("out/run.json") == plan_of(scenario_path("paper_36x5"), allocator="greedy")
    for node in nodes.values():
        node.terminate()
        assert node.wait() == 0
