"""What the project says it runs on. Each slow test runs other tests in a scratch environment."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
UV = [sys.executable, "-m", "uv"]
PYTEST = ["pytest", "-q", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
PATIENCE_S = 3600
TEST_TOOLS = (
    "aiomqtt",
    "httpx",
    "hypothesis",
    "jsonschema",
    "playwright",
    "pytest",
    "pytest-xdist",
    "setuptools",
    "trustme",
    "vda5050-sdk",
)
JAZZY_BUILD_TOOLS = (
    "ament-cmake",
    "ament-cmake-gmock",
    "ament-cmake-gtest",
    "ament-cmake-include-directories",
    "ament-cmake-pytest",
    "ament-cmake-ros",
    "ament-package",
    "python-cmake-module",
    "rosidl-core-generators",
    "rosidl-default-generators",
)


def name_of(requirement):
    return re.match(r"[\w-]+", requirement).group()


def from_dev(*names):
    return [requirement for requirement in EXTRAS["dev"] if name_of(requirement) in names]


def pip_step_of_the_manual(source=ROOT):
    manual = (ROOT / "docs" / "ros.md").read_text()
    (step,) = re.findall(r"^pip install uv && uv pip install (.*)", manual, re.MULTILINE)
    return [word.replace("src/rmfs_fleet", str(source)) for word in shlex.split(step)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("python", "numpy"),
    [("3.10", "1.26"), ("3.12", "1.26"), ("3.14", "2.")],
    ids=["humble", "jazzy_and_kilted", "lyrical"],
)
def test_the_manuals_pip_step_can_be_solved_with_a_numpy_that_suits_ros(python, numpy):
    _, *step = pip_step_of_the_manual()
    command = [*UV, "pip", "compile", "--python-version", python, *step]
    solved = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    versions = dict(re.findall(r"^(\S+)==(\S+)", solved, re.MULTILINE))
    assert versions["numpy"].startswith(numpy)
    assert set(map(name_of, PROJECT["dependencies"] + EXTRAS["web"])) <= set(versions)
    assert not [name for name in versions if name.startswith(("ros-", "rmfs"))]


def test_package_xml_names_every_ros_package_that_is_imported():
    imports = re.compile(
        r"^\s*(?:from|import) (\w+_msgs|\w+_interfaces|ament_\w+|launch\w*|rclpy)\b", re.MULTILINE
    )
    sources = [*(ROOT / "rmfs_fleet").rglob("*.py"), *(ROOT / "launch").glob("*.py")]
    written = [source for source in sources if source.parent.name not in ("msg", "srv")]
    imported = {name for source in written for name in imports.findall(source.read_text())}
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    assert "rclpy" in imported
    assert imported <= {key.text for key in manifest if key.tag in ("depend", "exec_depend")}


class Scratch:
    """A copy of the sources, beside a virtual environment that sees nothing of this one."""

    def __init__(self, folder):
        self.folder, self.venv, self.source = folder, folder / "venv", folder / "source"
        built = ("build", "dist", "install", "log", "out", "*.egg-info", "*.so", "__pycache__")
        shutil.copytree(ROOT, self.source, ignore=shutil.ignore_patterns(".*", *built))
        for generated in ("msg", "srv"):
            shutil.rmtree(self.source / "rmfs_fleet" / generated, ignore_errors=True)
        leaks = ("LD_LIBRARY_PATH", "PYTHON", "PYTEST_", "AMENT_", "_ROS_WHEELS_")
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(leaks)
        } | {"VIRTUAL_ENV": str(self.venv), "PATH": f"{self.venv}/bin:{os.environ['PATH']}"}

    def run(self, *command, cwd=None):
        """Its output goes to pytest, which shows it on failure, and at once with `-s`."""
        subprocess.run(
            command, cwd=cwd or self.folder, env=self.environment, timeout=PATIENCE_S, check=True
        )

    def install(self, *arguments):
        self.run(*UV, "pip", "install", "--python", self.venv, *arguments)


def oldest_python():
    for version in ("3.10", "3.11"):
        command = [*UV, "python", "find", "--no-project", version]
        found = subprocess.run(command, capture_output=True, text=True, check=False)
        if found.returncode == 0:
            return found.stdout.strip()
    pytest.skip("the lowest versions have wheels for Python 3.10 and 3.11, and neither was found")


@pytest.mark.slow
def test_the_core_passes_on_the_lowest_versions(tmp_path):
    scratch = Scratch(tmp_path)
    scratch.run(*UV, "venv", "--python", oldest_python(), scratch.venv)
    extras = [name for name in EXTRAS if name not in ("colcon", "dev", "ros")]
    declared = [*PROJECT["dependencies"], *(each for name in extras for each in EXTRAS[name])]
    # Pinned, since the resolver would quietly pass over a bound that cannot be met.
    lowest = [requirement.replace(">=", "==") for requirement in declared]
    scratch.install("--resolution", "lowest-direct", *lowest, *from_dev(*TEST_TOOLS))
    # Without ROS in the build's environment, no messages are built.
    scratch.install("--no-build-isolation", "--no-deps", "--editable", scratch.source)
    # Schemathesis needs a newer Rich than the lowest.
    left_out = ("--ignore", "test/ros", "--ignore", "test/web/test_http_schema.py")
    scratch.run(*PYTEST, *left_out, cwd=scratch.source)


@pytest.mark.slow
def test_the_nodes_pass_on_jazzy(tmp_path):
    """Built with colcon, after the manual's pip step, as on an installed ROS."""
    scratch = Scratch(tmp_path)
    scratch.run(*UV, "venv", "--python", sys.executable, scratch.venv)
    ros = [*(name_of(each).removeprefix("ros-") for each in EXTRAS["ros"]), *JAZZY_BUILD_TOOLS]
    scratch.install(
        *(f"ros-jazzy-{name}" for name in ros),
        *pip_step_of_the_manual(scratch.source),
        *EXTRAS["mujoco"],
        *EXTRAS["vda5050"],
        *from_dev(*TEST_TOOLS, "catkin_pkg", "cmake", "colcon-cmake", "colcon-ros", "ninja"),
    )
    assert list(scratch.venv.glob("lib/*/site-packages/ros_rclpy-7.*")), "not Jazzy's rclpy"
    scratch.environment |= {
        "AMENT_PREFIX_PATH": str(scratch.venv),
        "CMAKE_PREFIX_PATH": str(scratch.venv),
        "CMAKE_GENERATOR": "Ninja",
    }
    python = f"-DPython3_EXECUTABLE={scratch.venv}/bin/python"
    scratch.run("colcon", "build", "--base-paths", scratch.source, "--cmake-args", python)
    sourced = ["sh", "-c", '. install/setup.sh && exec "$@"', "sh"]
    scratch.run(*sourced, *PYTEST, scratch.source / "test" / "ros")
