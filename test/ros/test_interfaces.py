"""Messages, names, parameters and the shipped configuration."""

import math
import re

import pytest
import yaml
from harness import ROOT
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_topic_name import validate_topic_name

from rmfs_fleet import msg
from rmfs_fleet.arbitration.arbiter import Arbiter
from rmfs_fleet.execution.steps import AgvState, StepKind, steps_of
from rmfs_fleet.model.conflict import ConflictKind, StopKind
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Assignment, Candidate, Objectives
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.names import free_namespace, ros_name
from rmfs_fleet.nodes.parameters import NODES, PARAMETERS, parse
from rmfs_fleet.planning.planner import Planner

TOPICS = [topic for topic in vars(topics).values() if isinstance(topic, topics.Topic)]


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_every_message_and_field_has_a_comment():
    files = sorted(ROOT.glob("msg/*.msg"))
    assert {file.stem for file in files} == {name for name in vars(msg) if name[0].isupper()}
    for file in files:
        lines = [line for line in file.read_text().splitlines() if line]
        assert lines[0].startswith("# "), file
        assert [line for line in lines if not re.search(r"# \S", line)] == [], file


@pytest.mark.parametrize(
    ("kinds", "message"),
    [(StepKind, msg.Step), (StopKind, msg.Stop), (ConflictKind, msg.Meeting), (Load, msg.AgvState)],
)
def test_the_constants_of_messages_are_the_librarys(kinds, message):
    assert [getattr(message, kind.name) for kind in kinds] == list(kinds)


def test_conflicts_and_plans_cross_the_wire_unchanged(shipped_scenario):
    scenario = shipped_scenario("one_lane")
    tasks = tuple(task.id for task in scenario.tasks)
    queues = {agv.id: tasks[i :: len(scenario.agvs)] for i, agv in enumerate(scenario.agvs)}
    assignment = Assignment(queues, {tasks[0]: scenario.warehouse.stations[0]})
    candidate = messages.encode_candidate(Candidate(assignment, Objectives(1, 2, 3, 4)))
    assert messages.decode_assignment(over_the_wire(candidate)) == assignment

    planner, arbiter = Planner(scenario), Arbiter(scenario, "energy")
    planner.start(assignment)
    while conflict := planner.advance():
        question = over_the_wire(messages.encode_conflict(conflict, 1))
        assert messages.decode_conflict(question) == conflict
        planner.apply(arbiter.decide(conflict))
    plan = planner.run()
    assert plan.conflicts
    resolutions = over_the_wire(messages.encode_resolutions(plan.conflicts))
    assert messages.decode_resolutions(resolutions) == plan.conflicts
    routes = messages.decode_routes(over_the_wire(messages.encode_routes(plan)))
    assert routes == [steps_of(route) for route in plan.routes]


def test_states_cross_the_wire_unchanged():
    states = [AgvState("Ü", 3, (1, 2)), AgvState("b", 9, (4, 5), Load.LOADED, "t", (0, 0), 7.5)]
    assert messages.decode_states(over_the_wire(messages.encode_states(0, states))) == states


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
    with free_namespace() as first, free_namespace() as second:
        assert (first, second) == ("/", "/sim2")
    with free_namespace() as again:
        assert again == "/"


def test_the_configuration_holds_every_parameter_at_its_default():
    sections = yaml.safe_load((ROOT / "config" / "nodes.yaml").read_text())
    shared = sections.pop("/**")["ros__parameters"]
    for node, names in NODES.items():
        own = sections.pop(f"/**/{node}", {}).get("ros__parameters", {})
        assert shared | own == {name: PARAMETERS[name].default for name in names}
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
    assert shown == {topics.MAP.name: "Transient Local", topics.MARKERS.name: "Transient Local"}


def test_the_docs_name_every_node_topic_message_and_parameter():
    page = (ROOT / "docs" / "ros.md").read_text()
    names = [*NODES, *PARAMETERS, *(topic.name for topic in TOPICS)]
    names += [file.stem for file in ROOT.glob("msg/*.msg")]
    assert [name for name in names if f"`{name}`" not in page] == []
