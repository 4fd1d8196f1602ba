"""Run the fleet on simulated AGVs: `ros2 launch rmfs_fleet sim.launch.py --show-args`."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.nodes.names import free_namespace
from rmfs_fleet.nodes.parameters import NODES, PARAMETERS, SIMULATOR, share_of, state_of
from rmfs_fleet.nodes.process import BAD_INPUT, FAILED, LAUNCHER_VARIABLE
from rmfs_fleet.nodes.restarts import Restarts
from rmfs_fleet.nodes.supervisor import LOCAL_ONLY, OWN_GLOBAL_TOPICS

CONFIG = Path(__file__).resolve().parents[1] / "config"


class Ending:
    """Ends the launch with the first process that ends for good, and gives it its status."""

    def __init__(self, with_rviz, restarts):
        self.resources = ExitStack()
        self._restarts = restarts
        self._with_rviz = with_rviz
        self._running = len(NODES) + with_rviz
        self._status = 0

    def on_exit_of(self, name, make_node=None):
        def on_exit(event, context):
            # A node's own `respawn` would also repeat bad input, and without end.
            if not context.is_shutdown and self._restarts.grant(name, event.returncode):
                return [LogInfo(msg=f"Starting {name} again."), make_node(name)]
            self._running -= 1
            actions = []
            if not context.is_shutdown:
                is_expected = event.returncode == 0 and name in (SIMULATOR, "rviz2")
                if not is_expected:
                    self._status = self._status or (
                        BAD_INPUT if event.returncode == BAD_INPUT else FAILED
                    )
                # The last scene stays on screen until RViz is closed.
                if not (is_expected and name == SIMULATOR and self._with_rviz):
                    actions.append(Shutdown(reason=f"{name} ended"))
            if self._running == 0:
                self.resources.close()
                if self._status:
                    sys.exit(self._status)  # `ros2 launch` would exit with 0.
            return actions

        return on_exit


def is_true(context, argument):
    return IfCondition(LaunchConfiguration(argument)).evaluate(context)


def shared_values_in(params_file):
    """What the launch itself must know of the nodes' parameters."""
    try:
        sections = yaml.safe_load(Path(params_file).read_bytes()).values()
        return {
            name: str(value)
            for section in sections
            for name, value in section.get("ros__parameters", {}).items()
            if name in ("scenario", "state") and value
        }
    except (OSError, AttributeError, yaml.YAMLError):
        raise InputError(f"{params_file}: cannot be read as a params_file") from None


def check_early(values, resources):
    """`ros2` may run on a Python without the nodes' libraries. The nodes then refuse bad input."""
    try:
        from rmfs_fleet.nodes.preflight import preflight, reserved_journal
    except ImportError:
        return
    resources.enter_context(reserved_journal(state_of(values), preflight(values)))


def start_nodes(context):
    arguments = context.launch_configurations
    values = {name: arguments[name] for name in PARAMETERS if arguments[name]}
    try:
        known = shared_values_in(arguments["params_file"]) | values
        ending = Ending(is_true(context, "rviz"), Restarts(has_journal="state" in known))
        check_early(known, ending.resources)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)

    environment = {LAUNCHER_VARIABLE: str(os.getpid())}
    common = {
        "namespace": arguments["namespace"] or ending.resources.enter_context(free_namespace()),
        "remappings": OWN_GLOBAL_TOPICS,
        "additional_env": environment | (LOCAL_ONLY if is_true(context, "local_only") else {}),
    }
    texts = {name: ParameterValue(value, value_type=str) for name, value in values.items()}

    def make_node(name):
        return Node(
            package="rmfs_fleet",
            executable=name,
            name=name,
            parameters=[arguments["params_file"], share_of(name, texts)],
            output="screen",
            on_exit=ending.on_exit_of(name, make_node),
            **common,
        )

    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", arguments["rviz_config"]],
        parameters=[{"use_sim_time": True}],
        condition=IfCondition(LaunchConfiguration("rviz")),
        on_exit=ending.on_exit_of("rviz2"),
        **common,
    )
    # RViz comes first, so that its absence is found before any node has started.
    return [rviz, *map(make_node, NODES)]


def generate_launch_description():
    arguments = {
        name: ("", f"{description} Unless given, as in params_file.")
        for name, (_, description) in PARAMETERS.items()
    } | {
        "params_file": (str(CONFIG / "nodes.yaml"), "The nodes' parameters."),
        "namespace": ("", "Unless given, the root, or /sim2 and so on beside another simulation."),
        "local_only": ("true", "Keep the simulation's topics on this machine."),
        "rviz": ("false", "Open RViz."),
        "rviz_config": (str(CONFIG / "fleet.rviz"), "The RViz configuration."),
    }
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start_nodes)])
