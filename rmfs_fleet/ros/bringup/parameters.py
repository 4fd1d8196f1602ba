"""The nodes and their parameters: the one list that nodes and both launchers read. Needs no ROS."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from rmfs_fleet.executor.grants import CELLS_AHEAD
from rmfs_fleet.model import settings
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.twist.tuning import Limits, Tuning
from rmfs_fleet.robots.vda5050.dialect import INSTANT_KEYS, LOAD_TYPE, PATIENCE_S
from rmfs_fleet.storage.formats import DEFAULT_SCENARIO

Value = str | int | float
_SETTINGS, _TUNING, _LIMITS = Settings(), Tuning(), Limits()


class Parameter(NamedTuple):
    """Its type is that of its default. Some text must be one of a few `choices`."""

    default: Value
    description: str
    choices: tuple[str, ...] = ()


PARAMETERS = {
    "scenario": Parameter("", "The scenario file. Empty: the paper's warehouse."),
    "tasks": Parameter("", "A CSV or xlsx file of tasks. Empty: the scenario's."),
    "orders": Parameter("", "A CSV or xlsx file of orders. Empty: the scenario's."),
    "stock": Parameter("", "A CSV or xlsx file of what the pods hold. Empty: the scenario's."),
    "receipts": Parameter("", "A CSV or xlsx file of receipts. Empty: the scenario's."),
    "skus": Parameter(
        "", "A CSV or xlsx file of the SKUs' sizes and barcodes. Empty: the scenario's."
    ),
    "day": Parameter(
        "", "The date to take of the tables' work, or busiest. Empty: the scenario's."
    ),
    "column": Parameter("", "Names of columns, as in orders.sku=Material;orders.order=Name."),
    "keeps_hours": Parameter(True, "Stations keep the hours of the scenario's day."),
    "state": Parameter("", "The folder of the journal. Empty: none, and no manager restarts."),
    "allocator": Parameter(
        _SETTINGS.allocator, f"The search: {', '.join(settings.ALLOCATORS)}, or your own."
    ),
    "rule": Parameter(
        _SETTINGS.rule, f"Who goes first in a conflict: {', '.join(settings.RULES)}, or your own."
    ),
    "plugins": Parameter("", "Files or modules with your own policies, with commas between."),
    "forgiving": Parameter(False, "The default takes over from a policy that fails."),
    "router": Parameter(_SETTINGS.router, "How each route is found.", settings.ROUTERS),
    "prefer": Parameter(_SETTINGS.prefer, "The plan to take.", settings.PREFERENCES),
    "seed": Parameter(_SETTINGS.seed, "Decides the search, and the simulated delays and noise."),
    "seconds": Parameter(
        0.0, f"Search this long. 0: use evaluations, or {settings.DEFAULT_SECONDS:g} s."
    ),
    "evaluations": Parameter(0, "Search for this many routed assignments. 0: use seconds."),
    "until_done": Parameter(True, "End once all tasks are served, and wait for no new ones."),
    "wait_for_all": Parameter(True, "False: start with the AGVs that are heard, not all."),
    "patience_s": Parameter(
        300.0, "With until_done, the run ends after so long a wait for a node."
    ),
    "cells_ahead": Parameter(CELLS_AHEAD, "How far ahead cells are granted. Motion may raise it."),
    "speed": Parameter(1.0, "Simulated seconds in a real one, or max."),
    "out": Parameter("out/run.json", "Where the run record is written."),
    "odom_rate_hz": Parameter(20.0, "Poses in a real second, and at least one a tick."),
    "marker_rate_hz": Parameter(10.0, "The most drawings of the scene in a real second."),
    "http": Parameter("", "[HOST:]PORT of the HTTP interface and the live page. Empty: none."),
    "http_token_file": Parameter("", "A file with the token. Empty: RMFS_FLEET_TOKEN."),
    "http_read_token_file": Parameter("", "One that only reads. Empty: RMFS_FLEET_READ_TOKEN."),
    "http_origins": Parameter("", "Where a proxy offers it, as https://HOST, with commas between."),
    "control_rate_hz": Parameter(20.0, "How often a driver acts, by the robots' clock."),
    "executor_timeout_s": Parameter(3.0, "Robots stop if the executor is silent this long."),
    "spool": Parameter("", "A folder, new for each run, from which a restarted driver goes on."),
    "stamped_cmd_vel": Parameter(False, "Send TwistStamped. Unless given, what each robot takes."),
    "pose_source": Parameter(_TUNING.pose_source, "Odometry's frame.", ("map", "home", "pose")),
    "pose_topic": Parameter("amcl_pose", "Each robot's localisation, for pose_source pose."),
    "pose_has_covariance": Parameter(True, "False if that topic is a PoseStamped."),
    "start_yaw": Parameter(_TUNING.start_yaw, "The robots' heading at home, in radians."),
    "lift": Parameter(_TUNING.lift, "How a lift is known to be done.", ("timed", "acknowledged")),
    "lift_height_m": Parameter(_TUNING.lift_height_m, "What is sent to raise a lift."),
    "max_accel": Parameter(_LIMITS.max_accel, "In m/s2, up and down. Unless given, motion's."),
    "max_turn_rate": Parameter(_LIMITS.max_turn_rate, "In rad/s. Unless given, motion's."),
    "max_turn_accel": Parameter(_LIMITS.max_turn_accel, "In rad/s2. Unless given, motion's."),
    "reaction_s": Parameter(
        _LIMITS.reaction_s, "The delay that braking allows for. Unless given, measured with motion."
    ),
    "lane_m": Parameter(_TUNING.lane_m, "A robot this far off its lane is stopped."),
    "odom_timeout_s": Parameter(_TUNING.odom_timeout_s, "A robot with older odometry is stopped."),
    "pose_noise_m": Parameter(0.0, "MuJoCo's noise on positions, and in radians on headings."),
    "latency_s": Parameter(0.0, "How late MuJoCo's odometry is."),
    "start_anywhere": Parameter(False, "MuJoCo's robots start in any cell, askew and off centre."),
    "simulated": Parameter(False, "The driver plays the scenario's battery and disturbances."),
    "gazebo_window": Parameter(False, "With robots gazebo, open its window."),
    "broker": Parameter("mqtt://localhost", "mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS."),
    "mqtt_password_file": Parameter("", "A file that holds the password for the broker."),
    "mqtt_ca_file": Parameter("", "The authority to trust, as PEM. Empty: the system's."),
    "mqtt_cert_file": Parameter("", "Our own certificate and key, as PEM."),
    "vda_version": Parameter("2.1", "The version of VDA 5050.", ("2.0", "2.1", "3.0")),
    "vda_interface": Parameter("", "The first level of its topics. Empty: the version's own."),
    "vda_manufacturer": Parameter("", "The vehicles' manufacturer. Empty: any."),
    "vda_map_id": Parameter("map", "The vehicles' name for the map."),
    "vda_load_type": Parameter(LOAD_TYPE, "The loadType of pick and drop. Empty: none is sent."),
    "vda_actions": Parameter("", "A JSON file of the site's action names and parameters."),
    "vda_instant_key": Parameter("auto", "The key of the list of instant actions.", INSTANT_KEYS),
    "vda_patience_s": Parameter(PATIENCE_S, "An order is cancelled if a step is this late."),
}
SIMULATOR = "agv_simulator"
HTTP_SERVER = "http_server"
HTTP = ("http", "http_token_file", "http_read_token_file", "http_origins")
SET_BY_LAUNCHERS = frozenset({"spool", "simulated", "forgiving", "keeps_hours"})
TABLES = ("tasks", "orders", "stock", "receipts", "skus", "day", "column")
"""What takes the place of the scenario's tables, the day to take of them, and their columns."""
_SCENARIO = ("scenario", *TABLES)
TUNING = tuple(vars(_TUNING))
LEFT_TO_MOTION = tuple(vars(_LIMITS))
"""Their defaults hold only without `motion`, so a node must know whether they were given."""
BROKER = ("broker", "mqtt_password_file", "mqtt_ca_file", "mqtt_cert_file")
_DRIVER = (
    *_SCENARIO,
    "state",
    "out",
    "control_rate_hz",
    "executor_timeout_s",
    "wait_for_all",
    "patience_s",
    "spool",
)
_VDA = (*BROKER, *(name for name in PARAMETERS if name.startswith("vda_")))
_POLICIES = ("plugins", "forgiving")
NODES = {
    "task_allocator": (
        *_SCENARIO,
        "state",
        "until_done",
        "keeps_hours",
        *_POLICIES,
        *vars(_SETTINGS),
    ),
    "path_planner": (*_SCENARIO, "router"),
    "conflict_arbiter": (*_SCENARIO, "rule", "router", *_POLICIES),
    "fleet_executor": (*_SCENARIO, "state", "cells_ahead", "wait_for_all", "patience_s"),
    "fleet_visualizer": (*_SCENARIO, "marker_rate_hz"),
    HTTP_SERVER: (*_SCENARIO, *HTTP),
    SIMULATOR: (
        *(*_SCENARIO, "state", "until_done", "patience_s"),
        *("seed", "speed", "out", "odom_rate_hz"),
    ),
    "twist_driver": (
        *(*_DRIVER, *TUNING, "stamped_cmd_vel", "pose_topic", "pose_has_covariance"),
        *("simulated", "seed"),
    ),
    "vda5050_driver": (*_DRIVER, *_VDA),
    "mujoco_simulator": (
        *(*_SCENARIO, "state", "seed", "speed", "control_rate_hz", "pose_noise_m", "latency_s"),
        *("stamped_cmd_vel", "pose_source", "pose_topic", "start_yaw", "start_anywhere"),
    ),
    "gazebo_simulator": (*_SCENARIO, "state", "seed"),
    "gazebo_server": (
        *(*_SCENARIO, "state", "seed", "speed", "control_rate_hz", "spool", "gazebo_window"),
    ),
    "vda5050_simulator": (*_SCENARIO, "state", "seed", "speed", *_VDA),
}
MANAGERS = ("task_allocator", "path_planner", "conflict_arbiter", "fleet_executor")
_MAY_BE_ZERO = ("seconds", "evaluations", "seed", "pose_noise_m", "latency_s", "reaction_s")


def parse(name: str, value: object) -> Value:
    """A parameter in its own type, from text or from whatever type ROS's YAML gave it."""
    default, _, choices = PARAMETERS[name]
    if name == "speed":
        return _parse_speed(value)
    if isinstance(default, bool):
        settings.require_one_of(name, str(value).lower(), ("true", "false"))
        return str(value).lower() == "true"
    if isinstance(default, str):
        if choices:
            settings.require_one_of(name, str(value), choices)
        return str(value)
    try:
        number = type(default)(str(value))
    except ValueError:
        wanted = "a whole number" if isinstance(default, int) else "a number"
        raise InputError(f"{name} must be {wanted}, not {value!r}") from None
    is_allowed = number > 0 or (number == 0 and name in _MAY_BE_ZERO) or name == "start_yaw"
    if not (is_allowed and abs(number) < math.inf):
        least = {"start_yaw": ""}.get(name, ", at least 0" if name in _MAY_BE_ZERO else " above 0")
        raise InputError(f"{name} must be a finite number{least}, not {value}")
    return number


def description_of(name: str) -> str:
    _, description, choices = PARAMETERS[name]
    return f"{description} One of {', '.join(choices)}." if choices else description


def tuning_of(values: Mapping[str, Any]) -> Tuning:
    return Tuning(**{name: values[name] for name in TUNING if name in values})


def _parse_speed(value: object) -> float:
    if value == "max":
        return math.inf
    with suppress(ValueError):
        if (speed := float(str(value))) > 0:
            return speed
    raise InputError(f"speed must be a number above 0, or max, not {value!r}")


def settings_of(values: Mapping[str, Any]) -> Settings:
    """The settings among some parameters. ROS has no None, so a budget of 0 means none."""
    given = {name: values[name] for name in vars(_SETTINGS) if name in values}
    for budget in ("seconds", "evaluations"):
        given[budget] = given.get(budget) or None
    return Settings(**given)


def plugins_of(values: Mapping[str, Any]) -> list[str]:
    return [plugin.strip() for plugin in values.get("plugins", "").split(",")]


def scenario_path_of(values: Mapping[str, Any]) -> Path:
    return Path(values.get("scenario") or DEFAULT_SCENARIO)


def scenario_of(values: Mapping[str, Any], checks_ways: bool = True) -> Scenario:
    from rmfs_fleet.storage.formats.scenario import read_scenario

    tables = {name: values.get(name) for name in TABLES}
    columns = [tables.pop("column") or ""]
    path = scenario_path_of(values)
    scenario = read_scenario(path, checks_ways=checks_ways, columns=columns, **tables)
    return scenario if values.get("keeps_hours", True) else replace(scenario, day=None)


def state_of(values: Mapping[str, Any]) -> Path | None:
    return Path(values["state"]) if values.get("state") else None


def moved_pods_of(values: Mapping[str, Any], scenario: Scenario) -> dict[Cell, Cell]:
    """Where the journal has the pods that an earlier run moved. A simulation starts from that."""
    if not (scenario.picking and (folder := state_of(values))):
        return {}
    from rmfs_fleet.storage.journal.picking import moved_pods

    return moved_pods(folder, scenario)
