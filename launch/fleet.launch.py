"""Drive real robots, as `rmfs-fleet serve` does."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from rmfs_fleet.ros.bringup.launching import (
    DeclareParameterArgument,
    FleetLaunch,
    declare_keep_running,
    exit_on_bad_input,
    other_parameters,
)
from rmfs_fleet.ros.bringup.setups import REAL


def generate_launch_description():
    config = Path(get_package_share_directory("rmfs_fleet"), "config")
    arguments = [
        DeclareParameterArgument("scenario"),
        DeclareParameterArgument("tasks"),
        DeclareParameterArgument("orders"),
        DeclareParameterArgument("stock"),
        DeclareLaunchArgument(
            "robots",
            default_value="twist",
            description="How the robots are driven: twist or vda5050.",
        ),
        DeclareParameterArgument("state"),
        DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
        DeclareLaunchArgument(
            "params_file",
            default_value=str(config / "nodes.yaml"),
            description="The nodes' parameters. An argument overrides it only when given.",
        ),
        DeclareLaunchArgument(
            "namespace",
            default_value="/",
            description="The namespace of the nodes and of the robots' topics.",
        ),
        DeclareLaunchArgument(
            "use_sim_time",
            default_value="false",
            description="Go by /clock, as a simulator's robots do.",
        ),
        DeclareParameterArgument("http"),
        DeclareParameterArgument("http_token_file"),
        declare_keep_running(),
        DeclareParameterArgument("pose_source"),
        DeclareParameterArgument("broker"),
        DeclareLaunchArgument(
            "until_done", default_value="false", description="End once all tasks are served."
        ),
        DeclareLaunchArgument(
            "out",
            default_value="",
            description="Where the run record is written. Empty: none is kept.",
        ),
        DeclareLaunchArgument(
            "local_only", default_value="false", description="Keep the topics on this machine."
        ),
        DeclareLaunchArgument(
            "rviz_config",
            default_value=str(config / "fleet.rviz"),
            description="The RViz configuration.",
        ),
    ]
    return LaunchDescription(
        [*arguments, *other_parameters(REAL, arguments), OpaqueFunction(function=start)]
    )


@exit_on_bad_input()
def start(context):
    fleet = FleetLaunch(context, REAL)
    fleet.given.setdefault("out", "")  # Whatever params_file says.
    return fleet.supervise(nodes)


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

    robots = {
        "twist": [
            Node(package="rmfs_fleet", executable="twist_driver", **options("twist_driver", clock)),
        ],
        "vda5050": [
            Node(
                package="rmfs_fleet",
                executable="vda5050_driver",
                **options("vda5050_driver", clock),
            ),
        ],
    }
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
        *robots[fleet.setup.robots],
    ]
