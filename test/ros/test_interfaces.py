"""Messages, names, parameters and the shipped configuration."""

import math
import re
from dataclasses import replace

import pytest
import yaml
from harness import ROOT
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_topic_name import validate_topic_name

from rmfs_fleet import msg, srv
from rmfs_fleet.arbiter.arbiter import Arbiter
from rmfs_fleet.model.conflict import ConflictKind, StopKind
from rmfs_fleet.model.cycle import (
    AgvSnapshot,
    FleetSnapshot,
    Goal,
    Goals,
    Mode,
    Permit,
    RouteUpdate,
)
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking_status import OpenPick, OrderStatus, PickingStatus, StationStatus
from rmfs_fleet.model.plan import Assignment, Candidate, Objectives
from rmfs_fleet.model.roster import Member, StrayPod
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.model.steps import (
    AgvState,
    FleetCommand,
    FleetReport,
    Step,
    StepKind,
    Steps,
    steps_of,
)
from rmfs_fleet.planner.batch.router import BatchRouter
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.bringup.namespaces import held_namespace
from rmfs_fleet.ros.bringup.parameters import LEFT_TO_MOTION, NODES, PARAMETERS, SIMULATOR, parse
from rmfs_fleet.ros.bringup.process import BAD_INPUT, CRASHED, FAILED
from rmfs_fleet.ros.bringup.restarts import MOST_RESTARTS, Restarts
from rmfs_fleet.ros.messages import agvs, assignments, conflicts, cycle, services, topics
from rmfs_fleet.ros.messages.status import decode_status, encode_status

TOPICS = [topic for topic in vars(topics).values() if isinstance(topic, topics.Topic)]


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize(("kind", "built"), [("msg", msg), ("srv", srv)])
def test_every_interface_and_field_has_a_comment(kind, built):
    files = sorted(ROOT.glob(f"{kind}/*.{kind}"))
    assert {file.stem for file in files} == {name for name in vars(built) if name.isalpha()}
    for file in files:
        lines = [line for line in file.read_text().splitlines() if line not in ("", "---")]
        assert lines[0].startswith("# "), file
        assert [line for line in lines if not re.search(r"# \S", line)] == [], file


@pytest.mark.parametrize(
    ("kinds", "message"),
    [
        (StepKind, msg.Step),
        (StopKind, msg.Bookings),
        (ConflictKind, msg.Meeting),
        (Load, msg.AgvState),
    ],
)
def test_the_constants_of_messages_are_the_librarys(kinds, message):
    assert [getattr(message, kind.name) for kind in kinds] == list(kinds)


def test_conflicts_and_plans_cross_the_wire_unchanged(shipped_scenario):
    scenario = shipped_scenario("one_lane")
    tasks = tuple(task.id for task in scenario.tasks)
    queues = {agv.id: tasks[i :: len(scenario.agvs)] for i, agv in enumerate(scenario.agvs)}
    assignment = Assignment(queues, {tasks[0]: scenario.warehouse.stations[0]}, holds={tasks[1]: 9})
    candidate = assignments.encode_candidate(Candidate(assignment, Objectives(1, 2, 3, 4)))
    assert assignments.decode_assignment(over_the_wire(candidate)) == assignment

    planner, arbiter = BatchRouter(scenario), Arbiter(scenario, "energy")
    planner.start(assignment)
    while conflict := planner.advance():
        sent = replace(conflict, clearance=2, closed=frozenset({(1, 2)}))
        question = over_the_wire(conflicts.encode_conflict(sent, 1))
        received = conflicts.decode_conflict(question)
        assert replace(received, reservations=None) == replace(sent, reservations=None)
        for name, column in vars(sent.reservations).items():
            assert getattr(received.reservations, name).tolist() == column.tolist()
        planner.apply(arbiter.decide(conflict))
    plan = planner.run()
    assert plan.conflicts
    routes = tuple(map(steps_of, plan.routes))
    update = RouteUpdate(7, Permit(), routes, frozenset({"a"}), plan.conflicts, (1, 2), (3, 4))
    assert cycle.decode_update(over_the_wire(cycle.encode_update(update))) == update
    routed = replace(assignment, plan=replace(plan, conflicts=()))
    candidate = assignments.encode_candidate(Candidate(routed, plan.objectives))
    assert assignments.decode_assignment(over_the_wire(candidate)) == routed


def test_a_cycle_crosses_the_wire_unchanged():
    steps, cells = (Step(StepKind.CHARGE, (4, 5), 6, "t"),), frozenset({(1, 1), (2, 0)})
    full = AgvState("b", 9, (4, 5), Load.LOADED, "t", (0, 0), 7.5, 0.0, "flat", 2, steps, ("s",))
    report = FleetReport(3, (AgvState("Ü", 3, (1, 2)), full), cells, in_lock_step=True)
    assert agvs.decode_report(over_the_wire(agvs.encode_report(report))) == report

    roster = (Member("Ü", (1, 2)), Member("c", (0, 3), True, 2, ("s", "t")))
    seen = AgvSnapshot(
        replace(full, energy_j=0, fault="", recall=0, kept=()),
        steps,
        1,
        2,
        3,
        ("u",),
        "silent",
        is_out=True,
    )
    snapshot = FleetSnapshot(2**62, 3, (seen,), 5, Mode.LIVE, cells, "paused", frozenset("t"))
    snapshot = replace(snapshot, roster=roster, strays=(StrayPod((1, 2), (3, 4)),))
    wanted = (Goal(), Goal(Task("t", (0, 0), (3, 0), 1.5)), Goal(None, (0, 0), True))
    goals = Goals(snapshot, Permit(frozenset("tu"), True, False, True), wanted)
    message = cycle.encode_goals(goals, cycle.encode_snapshot(snapshot), None)
    assert cycle.decode_goals(over_the_wire(message)) == goals

    command = FleetCommand(
        3, (Steps("b", 9, steps, 2),), is_live=True, is_stalled=True, roster=roster
    )
    assert agvs.decode_command(over_the_wire(agvs.encode_command(command))) == command


def test_a_status_crosses_the_wire_unchanged():
    agv = AgvStatus("a", (1, 2), "down", "t", 0.5, "silent", needs_help=True)
    task = TaskStatus("t", (0, 0), 4.0, False, "a", "its pod is closed", is_blocked=True)
    status = Status(9.0, 1, 2, (agv, replace(agv, battery=None)), (task,), ((0, 0),), "paused")
    assert decode_status(over_the_wire(encode_status(status))) == status

    pick = OpenPick(2**40, (3, 0), (1, 2), 4.5, "Ü", "k", 2, label="A-1")
    busy = StationStatus((3, 0), True, pick, ("a", "b"), 1, 0.5)
    order = OrderStatus("Ü", 2, 9.0, True, (3, 0), "it lacks stock", is_blocked=True)
    stations, orders = (busy, replace(busy, pick=None)), (order, replace(order, station=None))
    picking = PickingStatus(stations, orders, 2, 3, 7, 360.0, 3.5, 20.0, (((1, 2), (4, 5)),))
    status = replace(status, picking=picking)
    assert decode_status(over_the_wire(encode_status(status))) == status


def test_only_a_manager_or_a_driver_that_dies_is_restarted_and_not_for_ever():
    restarts = Restarts(has_journal=True)
    assert not any(restarts.grant("path_planner", status) for status in (0, FAILED, BAD_INPUT))
    assert not restarts.grant(SIMULATOR, -9)
    assert not Restarts(has_journal=False).grant("path_planner", -9)
    assert Restarts(has_journal=False).grant("twist_driver", -9)
    assert all(restarts.grant("path_planner", CRASHED) for _ in range(MOST_RESTARTS))
    assert not restarts.grant("path_planner", -9)
    assert restarts.grant("task_allocator", -9)


def test_every_id_gets_a_valid_topic_of_its_own():
    ids = ["agv1", "a_b", "a-b", "a b", "a__b", "_a", "a_", "007", "7", "Ünal-1", "Önal-1", "車"]
    ids += ["a/b", "~", "{node}", "a\n", "x" * 300, "x" * 301]
    names = [ros_name(agv) for agv in ids]
    assert names[:2] == ids[:2]
    assert len(set(names)) == len(ids)
    for name in names:
        assert validate_topic_name(topics.odometry(name).name)
        assert "/" not in name


def test_a_namespace_is_held_until_its_run_ends():
    with held_namespace() as first, held_namespace() as second:
        assert (first, second) == ("/", "/sim2")
    with held_namespace() as again:
        assert again == "/"
        with pytest.raises(InputError, match="another fleet runs"), held_namespace("/"):
            pass


def test_the_configuration_holds_every_parameter_at_its_default():
    sections = yaml.safe_load((ROOT / "config" / "nodes.yaml").read_text())
    shared = sections.pop("/**")["ros__parameters"]
    for node, names in NODES.items():
        own = sections.pop(f"/**/{node}", {}).get("ros__parameters", {})
        unset = (*LEFT_TO_MOTION, "stamped_cmd_vel") if node == "twist_driver" else ()
        listed = [name for name in names if name not in unset]
        assert shared | own == {name: PARAMETERS[name].default for name in listed}
    assert sections == {}


def test_parameters_are_read_from_text_and_from_numbers():
    assert [parse("speed", value) for value in ("max", "2", 2, 2.0)] == [math.inf, 2, 2, 2]
    assert (parse("seconds", 5), parse("seed", "7"), parse("scenario", 36)) == (5.0, 7, "36")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("speed", value) for value in ("fast", 0, -1, "nan", True, "")),
        *(("seed", value) for value in (1.5, "x", [1])),
        ("cells_ahead", 0),
        ("latency_s", -1),
        ("until_done", "yes"),
        ("lift", "slow"),
        ("odom_rate_hz", math.inf),
    ],
)
def test_a_bad_parameter_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"^{name} must be"):
        parse(name, value)


def test_rviz_listens_to_the_visualizers_latched_topics():
    manager = yaml.safe_load((ROOT / "config" / "fleet.rviz").read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == topics.MAP_FRAME
    shown = {d["Topic"]["Value"]: d["Topic"]["Durability Policy"] for d in manager["Displays"]}
    assert shown == {topic.name: "Transient Local" for topic in (topics.MAP, *topics.LAYERS)}
    clicks = [tool["Topic"]["Value"] for tool in manager["Tools"] if "Topic" in tool]
    assert clicks == [topics.CLICKED_POINT.name]


def test_the_docs_name_every_node_topic_service_message_and_parameter():
    page = "".join(
        (ROOT / "docs" / name).read_text() for name in ("ros.md", "robots.md", "gazebo.md")
    )
    names = [*NODES, *PARAMETERS, *services.BY_NAME, *(topic.name for topic in TOPICS)]
    names += [file.stem for kind in ("msg", "srv") for file in ROOT.glob(f"{kind}/*")]
    assert [name for name in names if f"`{name}`" not in page] == []
