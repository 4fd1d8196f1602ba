"""Run the fleet in Gazebo, on a world that is written from the scenario."""

import os
import shlex
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetEnvironmentVariable,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.launching import (
    DeclareParameterArgument,
    FleetLaunch,
    declare_keep_running,
    exit_on_bad_input,
    other_parameters,
)
from rmfs_fleet.ros.bringup.setups import GAZEBO


def generate_launch_description():
    config = Path(get_package_share_directory("rmfs_fleet"), "config")
    arguments = [
        DeclareParameterArgument("scenario"),
        DeclareParameterArgument("tasks"),
        DeclareParameterArgument("orders"),
        DeclareParameterArgument("stock"),
        DeclareLaunchArgument("gui", default_value="true", description="Open Gazebo's window."),
        DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
        DeclareLaunchArgument(
            "params_file",
            default_value=str(config / "nodes.yaml"),
            description="The nodes' parameters. An argument overrides it only when given.",
        ),
        DeclareParameterArgument("state"),
        DeclareParameterArgument("http"),
        DeclareParameterArgument("http_token_file"),
        declare_keep_running(),
        DeclareLaunchArgument(
            "until_done", default_value="false", description="End once all tasks are served."
        ),
        DeclareLaunchArgument(
            "out",
            default_value="",
            description="Where the run record is written. Empty: none is kept.",
        ),
        DeclareLaunchArgument(
            "namespace",
            default_value="/",
            description="The namespace of the nodes and of the robots' topics.",
        ),
        DeclareLaunchArgument(
            "use_sim_time", default_value="true", description="Go by Gazebo's clock."
        ),
        DeclareLaunchArgument(
            "local_only", default_value="true", description="Keep the topics on this machine."
        ),
        DeclareLaunchArgument(
            "rviz_config",
            default_value=str(config / "fleet.rviz"),
            description="The RViz configuration.",
        ),
        DeclareLaunchArgument(
            "lift",
            default_value="acknowledged",
            description="How a lift is known to be done. With timed, a robot may leave too soon.",
        ),
        DeclareLaunchArgument(
            "lift_height_m",
            default_value="",
            description="What is sent to raise a lift. The plates rise by the world's height.",
        ),
    ]
    return LaunchDescription(
        [*arguments, *other_parameters(GAZEBO, arguments), OpaqueFunction(function=start)]
    )


@exit_on_bad_input()
def start(context):
    try:
        gazebo = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    except PackageNotFoundError:
        raise InputError("this needs Gazebo: apt install ros-$ROS_DISTRO-ros-gz") from None
    fleet = FleetLaunch(context, GAZEBO, needs_world=True)
    fleet.given.setdefault("out", "")  # Whatever params_file says.
    flags = "-r" if fleet.is_true("gui") else "-r -s"
    start_gazebo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(gazebo)),
        launch_arguments={
            "gz_args": f"{flags} {shlex.quote(fleet.prepared.world)}",
            "on_exit_shutdown": "true",
        }.items(),
    )
    return [
        *(own_transport() if fleet.is_true("local_only") else []),
        # ros_gz starts Gazebo in a shell. Without `exec`, only the shell would be ended.
        GroupAction([start_gazebo], launch_configurations={"launch-prefix": "exec"}),
        *fleet.supervise(nodes),
    ]


def own_transport():
    """By default, all of a user's Gazebos on one machine share their topics."""
    partition = os.environ.get("GZ_PARTITION") or os.environ.get("IGN_PARTITION")
    partition = partition or f"rmfs_fleet_{os.getpid()}"
    return [
        *(SetEnvironmentVariable(f"{each}_IP", "127.0.0.1") for each in ("GZ", "IGN")),
        *(SetEnvironmentVariable(f"{each}_PARTITION", partition) for each in ("GZ", "IGN")),
        LogInfo(msg=f"Gazebo's own tools need GZ_IP=127.0.0.1 GZ_PARTITION={partition}"),
    ]


def nodes(fleet):
    common = {
        "namespace": fleet.namespace,
        "additional_env": fleet.environment,
        "output": "screen",
        "on_exit": fleet.on_exit,
    }
    clock = {"use_sim_time": fleet.is_true("use_sim_time")}

    def options(name, *more):
        parameters = [LaunchConfiguration("params_file"), fleet.given_to(name), *more]
        timeout = fleet.sigkill_timeout(name)
        # Without its name the arguments go under `/**`, and lose to the node's own section.
        return {"name": name, "parameters": parameters, "sigkill_timeout": timeout, **common}

    return [
        # RViz comes first, so that its absence is found before any node has started.
        Node(
            condition=IfCondition(LaunchConfiguration("rviz")),
            package="rviz2",
            executable="rviz2",
            arguments=["-d", LaunchConfiguration("rviz_config")],
            parameters=[clock],
            **common,
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[{"config_file": fleet.prepared.bridge}],
            **common,
        ),
        Node(package="rmfs_fleet", executable="task_allocator", **options("task_allocator")),
        Node(package="rmfs_fleet", executable="path_planner", **options("path_planner")),
        Node(package="rmfs_fleet", executable="conflict_arbiter", **options("conflict_arbiter")),
        Node(package="rmfs_fleet", executable="fleet_executor", **options("fleet_executor")),
        Node(package="rmfs_fleet", executable="fleet_visualizer", **options("fleet_visualizer")),
        Node(
            condition=fleet.serves_http,
            package="rmfs_fleet",
            executable="http_server",
            **options("http_server"),
        ),
        Node(package="rmfs_fleet", executable="twist_driver", **options("twist_driver", clock)),
        Node(package="rmfs_fleet", executable="gazebo_simulator", **options("gazebo_simulator")),
    ]
