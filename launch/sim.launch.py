"""Run the fleet on simulated AGVs, as `rmfs-fleet sim` does."""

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
from rmfs_fleet.ros.bringup.setups import SIMULATED
from rmfs_fleet.ros.bringup.supervisor import OWN_GLOBAL_TOPICS


def generate_launch_description():
    config = Path(get_package_share_directory("rmfs_fleet"), "config")
    arguments = [
        DeclareParameterArgument("scenario"),
        DeclareParameterArgument("tasks"),
        DeclareParameterArgument("orders"),
        DeclareParameterArgument("stock"),
        DeclareLaunchArgument(
            "robots",
            default_value="grid",
            description="What is simulated: grid, mujoco, gazebo, or vda5050 with a broker.",
        ),
        DeclareParameterArgument("speed"),
        DeclareLaunchArgument(
            "rviz",
            default_value="auto",
            description="Open RViz. auto: where it and a display exist, until the run ends.",
        ),
        DeclareLaunchArgument(
            "params_file",
            default_value=str(config / "nodes.yaml"),
            description="The nodes' parameters. An argument overrides it only when given.",
        ),
        DeclareParameterArgument("allocator"),
        DeclareParameterArgument("rule"),
        DeclareParameterArgument("seed"),
        DeclareParameterArgument("seconds"),
        DeclareParameterArgument("evaluations"),
        DeclareParameterArgument("state"),
        DeclareParameterArgument("http"),
        DeclareParameterArgument("http_token_file"),
        declare_keep_running(),
        DeclareParameterArgument("until_done"),
        DeclareParameterArgument("out"),
        DeclareLaunchArgument(
            "namespace",
            default_value="",
            description="The nodes' namespace. Empty: the first free one of /, /sim2 and so on.",
        ),
        DeclareLaunchArgument(
            "local_only", default_value="true", description="Keep the topics on this machine."
        ),
        DeclareLaunchArgument(
            "rviz_config",
            default_value=str(config / "fleet.rviz"),
            description="The RViz configuration.",
        ),
    ]
    return LaunchDescription(
        [*arguments, *other_parameters(SIMULATED, arguments), OpaqueFunction(function=start)]
    )


@exit_on_bad_input()
def start(context):
    return FleetLaunch(context, SIMULATED).supervise(nodes)


def nodes(fleet):
    common = {
        "namespace": fleet.namespace,
        "remappings": OWN_GLOBAL_TOPICS,
        "additional_env": fleet.environment,
        "output": "screen",
        "on_exit": fleet.on_exit,
    }
    clock = {"use_sim_time": True}

    def options(name, *more):
        parameters = [LaunchConfiguration("params_file"), fleet.given_to(name), *more]
        timeout = fleet.sigkill_timeout(name)
        # Without its name the arguments go under `/**`, and lose to the node's own section.
        return {"name": name, "parameters": parameters, "sigkill_timeout": timeout, **common}

    robots = {
        "grid": [
            Node(package="rmfs_fleet", executable="agv_simulator", **options("agv_simulator")),
        ],
        "mujoco": [
            Node(package="rmfs_fleet", executable="twist_driver", **options("twist_driver", clock)),
            Node(
                package="rmfs_fleet", executable="mujoco_simulator", **options("mujoco_simulator")
            ),
        ],
        "gazebo": [
            Node(package="rmfs_fleet", executable="twist_driver", **options("twist_driver", clock)),
            Node(package="rmfs_fleet", executable="gazebo_server", **options("gazebo_server")),
        ],
        "vda5050": [
            Node(
                package="rmfs_fleet",
                executable="vda5050_driver",
                **options("vda5050_driver", clock),
            ),
            Node(
                package="rmfs_fleet", executable="vda5050_simulator", **options("vda5050_simulator")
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
