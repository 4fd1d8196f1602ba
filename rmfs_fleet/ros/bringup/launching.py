"""What the launch files share. Only they import it, since it needs ROS's `launch`.

Neither may import a library from pip: see `preparation`.
"""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import get_package_prefix, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch.conditions import IfCondition
from launch.logging import get_logger
from launch_ros.parameter_descriptions import ParameterValue

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.settings import require_one_of
from rmfs_fleet.ros.bringup import window
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.parameters import (
    HTTP,
    HTTP_SERVER,
    PARAMETERS,
    SET_BY_LAUNCHERS,
    TABLES,
    description_of,
)
from rmfs_fleet.ros.bringup.preparation import prepared
from rmfs_fleet.ros.bringup.process import BAD_INPUT, FAILED, LAUNCHER_VARIABLE
from rmfs_fleet.ros.bringup.restarts import Restarts
from rmfs_fleet.ros.bringup.setups import DRIVERS, Setup, setup_of
from rmfs_fleet.ros.bringup.spooling import spool_folder
from rmfs_fleet.storage.formats.files import read_bytes


class DeclareParameterArgument(DeclareLaunchArgument):  # type: ignore[misc]
    """A node parameter as an argument. Its default is shown, and never overrides params_file."""

    def __init__(self, name: str) -> None:
        default = PARAMETERS[name].default
        text = str(default).lower() if isinstance(default, bool) else str(default)
        super().__init__(name, default_value=text, description=description_of(name))

    def execute(self, context: Any) -> None:
        context.launch_configurations.setdefault(self.name, "")


def declare_keep_running() -> DeclareLaunchArgument:
    description = "Wait for more work when all is done. If given, it overrides until_done."
    return DeclareLaunchArgument("keep_running", default_value="", description=description)


def other_parameters(setups: Mapping[str, Setup], declared: list[Any]) -> list[Any]:
    names = {name for setup in setups.values() for name in setup.parameters}
    names -= {argument.name for argument in declared} | SET_BY_LAUNCHERS
    return [DeclareParameterArgument(name) for name in PARAMETERS if name in names]


@contextmanager
def exit_on_bad_input() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


class FleetLaunch:
    """One launch. It ends with the first node that ends for good, and takes its status."""

    def __init__(
        self, context: Any, setups: Mapping[str, Setup], needs_world: bool = False
    ) -> None:
        self._context, arguments = context, context.launch_configurations
        self.setup = setup_of(arguments.get("robots", next(iter(setups))), setups)
        self.resources = ExitStack()
        is_local = self.is_true("local_only")
        self.environment = {LAUNCHER_VARIABLE: str(os.getpid())}
        self.environment |= local_only() if is_local else {}
        self.given = {name: arguments[name] for name in PARAMETERS if arguments.get(name)}
        if text := arguments["keep_running"].lower():
            require_one_of("keep_running", text, ("true", "false"))
            self.given["until_done"] = str(text == "false").lower()
        self.known = _shared_values_in(arguments["params_file"], self.setup.driver) | self.given
        self._restarts, self._status = Restarts(has_journal="state" in self.known), 0
        self._prepare(needs_world)
        self.serves_http = IfCondition(str("http" in self.known))
        namespace = held_namespace(arguments["namespace"], is_local)
        self.namespace = self.resources.enter_context(namespace)
        if self.setup.simulator and "state" in self.known:
            self.given["state"] = self.known["state"]  # The file may give it only to the managers.
        out = "" if self.setup.simulator else self.given.get("out", "")
        self.given["spool"] = str(spool_folder(self.resources, out))
        self._is_window_optional = arguments["rviz"].lower() == window.AUTO
        if self._is_window_optional:
            self._choose_window()

    def _prepare(self, needs_world: bool) -> None:
        arguments, prefix = self._context.launch_configurations, get_package_prefix("rmfs_fleet")
        config = arguments["rviz_config"]
        # A configuration of the user's own keeps its camera.
        is_shipped = Path(config) == Path(prefix, "share/rmfs_fleet/config/fleet.rviz")
        to_fit = config if is_shipped and arguments["rviz"].lower() not in ("false", "0") else ""
        program = Path(prefix, "libexec/rmfs_fleet/prepare_launch")
        preparation = prepared(program, self.setup, self.known, to_fit, needs_world)
        self.prepared = self.resources.enter_context(preparation)
        self.given |= self.prepared.values
        arguments["rviz_config"] = self.prepared.rviz_config or config
        for note in self.prepared.notes:
            get_logger("rmfs_fleet").warning(note)

    def _choose_window(self) -> None:
        arguments = self._context.launch_configurations
        why = window.why_not("rviz2" in get_packages_with_prefixes(), os.environ)
        arguments["rviz"] = "false" if why else "true"
        if why:
            get_logger("rmfs_fleet").info(f"RViz is not opened: {why}. {self._how_to_look()}")

    def _how_to_look(self) -> str:
        config = self._context.launch_configurations["rviz_config"]
        return window.how_to_look(config, self.namespace, self.known)

    def is_true(self, argument: str) -> bool:
        text = self._context.launch_configurations[argument]
        return bool(IfCondition(text).evaluate(self._context))

    def sigkill_timeout(self, node: str) -> str:
        """A driver may have a record of weeks to write. No other node may hold up the end."""
        return "600" if node == self.setup.driver else "5"

    def given_to(self, node: str) -> dict[str, Any]:
        share = self.setup.share_of(node, self.given)
        return {name: ParameterValue(text, value_type=str) for name, text in share.items()}

    def supervise(self, make_nodes: Callable[["FleetLaunch"], list[Any]]) -> list[Any]:
        """The nodes to start, each with our `on_exit`. A restart makes them anew."""
        self._make_nodes = make_nodes
        nodes = make_nodes(self)
        self._running = sum(not n.condition or n.condition.evaluate(self._context) for n in nodes)
        return nodes

    def on_exit(self, event: Any, context: Any) -> list[Any]:
        name, status, actions = event.action.node_executable, event.returncode, []
        if name == "rviz2" and self._is_window_optional and not context.is_shutdown:
            actions.append(
                LogInfo(msg=f"RViz has ended, and the run goes on. {self._how_to_look()}")
            )
        elif not context.is_shutdown:
            # A node's own `respawn` would also repeat bad input, and without end.
            if self._restarts.grant(name, status):
                again = [node for node in self._make_nodes(self) if node.node_executable == name]
                return [LogInfo(msg=f"Starting {name} again."), *again]
            actions = self._after_the_end_of(name, status)
        self._running -= 1
        if self._running == 0:
            self.resources.close()
            if self._status:
                sys.exit(self._status)  # `ros2 launch` would exit with 0.
        return actions

    def _after_the_end_of(self, name: str, status: int) -> list[Any]:
        if name == HTTP_SERVER:
            return [LogInfo(msg=f"{name} has ended, and the run goes on without HTTP.")]
        is_expected = status == 0 and name in (*DRIVERS, "rviz2")
        if not is_expected:
            self._status = self._status or (BAD_INPUT if status == BAD_INPUT else FAILED)
        # Where RViz was asked for, the last scene stays on screen until it is closed.
        stays_open = self.is_true("rviz") and not self._is_window_optional
        if is_expected and name in DRIVERS and stays_open:
            return []
        return [Shutdown(reason=f"{name} ended")]


def _shared_values_in(params_file: str, driver: str) -> dict[str, str]:
    """What the launch itself must know of the nodes' parameters."""
    shared = ("scenario", *TABLES, "state", "plugins", "broker", *HTTP)
    try:
        sections = yaml.safe_load(read_bytes(params_file, limits.PARAMS_FILE_BYTES)).items()
        return {
            name: str(value)
            for nodes, section in sections
            for name, value in section.get("ros__parameters", {}).items()
            if value and (name in shared or (name == "out" and nodes.endswith((driver, "**"))))
        }
    except (AttributeError, RecursionError, yaml.YAMLError):
        raise InputError(f"{params_file}: cannot be read as a params_file") from None
