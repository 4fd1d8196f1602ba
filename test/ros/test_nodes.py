"""The nodes, started one by one and watched from outside."""

import itertools
import math
import signal
from itertools import pairwise

import pytest
from harness import EVALUATIONS, SHUTDOWN_S, plan_of, wait_until
from rcl_interfaces.srv import ListParameters
from visualization_msgs.msg import Marker, MarkerArray

from rmfs_fleet import msg
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Permit, RouteUpdate
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import (
    AgvState,
    FleetCommand,
    FleetReport,
    Step,
    StepKind,
    Steps,
    steps_of,
)
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.ros.bringup.parameters import NODES, SIMULATOR
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.messages import agvs, cycle, topics
from rmfs_fleet.storage.formats.record import read_run
from rmfs_fleet.storage.formats.scenario import load_scenario

PIPELINE = [node for node in GRID.nodes if node != "fleet_visualizer"]
ODD_IDS = """
format: 1
grid: |
  P..S
  ....
agvs: [{id: "007", home: [1, 1]}, {id: Ünal-1, home: [2, 1]}]
tasks: [{id: t, pod: [0, 0]}]
"""


@pytest.fixture
def values(scenario_path, tmp_path):
    return {
        "scenario": str(scenario_path("one_lane")),
        "evaluations": EVALUATIONS,
        "speed": "max",
        "out": str(tmp_path / "run.json"),
    }


@pytest.fixture
def odd_ids(tmp_path):
    path = tmp_path / "odd ids: ü.yaml"
    path.write_text(ODD_IDS, encoding="utf-8")
    return str(path)


def wait_for_node(observer, node):
    observer.until(lambda: node in observer.get_node_names())


@pytest.mark.parametrize(
    "order",
    [PIPELINE, PIPELINE[::-1]],
    ids=["downstream", "upstream"],
)
@pytest.mark.slow
def test_nodes_start_in_any_order(supervisor, observer, values, order):
    # Each node waits for what the earlier ones say first, so that it is sure to miss it.
    first_words = {SIMULATOR: topics.REPORT}
    if order != PIPELINE:
        first_words |= {"fleet_executor": topics.SNAPSHOT, "task_allocator": topics.GOALS}
    for node in order[:-1]:
        supervisor.start(node, GRID.share_of(node, values))
        if node in first_words:
            observer.first(first_words[node])
        else:
            wait_for_node(observer, node)
    # Nothing is awaited from the last: the run may be over before the observer has found it.
    supervisor.start(order[-1], GRID.share_of(order[-1], values))
    wait_until(supervisor.has_finished)
    plan = plan_of(values["scenario"])
    assert read_run(values["out"]) == plan

    chosen, front = observer.first(topics.ASSIGNMENT), observer.first(topics.PARETO_FRONT)
    assert chosen in front.candidates
    assert chosen.objectives.total_energy_j == plan.objectives.total_energy_j
    assert front.evaluations == EVALUATIONS


@pytest.mark.slow
def test_changing_only_the_arbiters_rule_changes_the_run(supervisor, values):
    for node in PIPELINE:
        rule = "arrival" if node == "conflict_arbiter" else "energy"
        supervisor.start(node, GRID.share_of(node, values | {"rule": rule}))
    wait_until(supervisor.has_finished)
    run = read_run(values["out"])
    assert run.routes != plan_of(values["scenario"]).routes
    assert run == plan_of(values["scenario"], arbiter_rule="arrival")


def test_idle_nodes_declare_their_parameters_and_end_on_a_signal(supervisor, observer):
    waiting = [node for node in GRID.nodes if node != "fleet_executor"]
    for node in waiting:
        supervisor.start(node, {})
    for node in waiting:
        client = observer.create_client(ListParameters, f"{node}/list_parameters")
        observer.until(client.service_is_ready)
        answer = client.call_async(ListParameters.Request())
        observer.until(answer.done)
        assert set(answer.result().result.names) >= set(NODES[node])
    processes = supervisor.processes.values()
    for process, number in zip(processes, itertools.cycle([signal.SIGINT, signal.SIGTERM])):
        process.send_signal(number)
    wait_until(lambda: all(process.poll() is not None for process in processes), SHUTDOWN_S)
    assert {process.returncode for process in processes} == {0}


def test_a_late_subscriber_gets_the_whole_scene(supervisor, observer, values):
    scenario, plan = load_scenario(values["scenario"]), plan_of(values["scenario"])
    warehouse, pod = scenario.warehouse, scenario.tasks[0].pod
    states = [AgvState(agv.id, 0, agv.home) for agv in scenario.agvs]
    states[0] = AgvState(states[0].agv, 1, (5, 1), Load.LOADED, "t1", pod)
    update = RouteUpdate(1, Permit(), tuple(map(steps_of, plan.routes)), resolutions=plan.conflicts)
    seen = (*map(AgvSnapshot, states[:-1]), AgvSnapshot(states[-1], down="silent"))
    observer.send(topics.ROUTES, cycle.encode_update(update))
    observer.send(
        topics.SNAPSHOT,
        cycle.encode_snapshot(FleetSnapshot(2, 1, seen, closed=frozenset({(3, 0)}))),
    )
    supervisor.start("fleet_visualizer", GRID.share_of("fleet_visualizer", values))

    def shown(array, namespace):
        markers = [m for m in array.markers if m.ns == namespace and m.action == Marker.ADD]
        return [{(point.x, point.y) for point in marker.points} for marker in markers]

    def centres(cells):
        return {warehouse.centre(cell) for cell in cells}

    early, news = observer.collect(topics.MARKERS), ("routes", "conflicts", "carried_pods")
    observer.until(lambda: early and all(shown(early[-1], namespace) for namespace in news))
    late = observer.first(topics.MARKERS)
    assert shown(late, "pods") == [centres(set(warehouse.pods) - {pod})]
    assert shown(late, "carried_pods") == [centres([(5, 1)])]
    assert shown(late, "stations") == [centres(warehouse.stations)]
    assert shown(late, "agvs") == [centres(state.cell for state in states[1:]), centres([(5, 1)])]
    assert len(shown(late, "routes")) == sum(len(route.path) > 1 for route in plan.routes[:-1])
    assert shown(late, "closed") == [centres([(3, 0)])]
    assert shown(late, "down") == [centres([states[-1].cell])]
    assert set().union(*shown(late, "conflicts")) == centres(c.cell for c in plan.conflicts)
    layers = MarkerArray(markers=[m for t in topics.LAYERS for m in observer.first(t).markers])
    for namespace in ("pods", "carried_pods", "stations", "closed", "down"):
        assert shown(layers, namespace) == shown(late, namespace)

    grid = observer.first(topics.MAP)
    walls = {divmod(i, grid.info.width) for i, value in enumerate(grid.data) if value}
    assert {(x + 0.5, y + 0.5) for y, x in walls} == centres(warehouse.cells_of("@"))


def test_odometry_is_smooth_and_on_the_clock_whatever_the_id(supervisor, observer, odd_ids):
    supervisor.start(SIMULATOR, {"scenario": odd_ids, "speed": 2, "odom_rate_hz": 8})
    still, moving = (observer.collect(topics.odometry(ros_name(a))) for a in ("007", "Ünal-1"))
    clock, states = observer.collect(topics.CLOCK), observer.collect(topics.REPORT)
    observer.until(lambda: still and moving and clock)
    command = Steps("Ünal-1", 0, (Step(StepKind.MOVE, (2, 0), 0),))
    observer.send(topics.COMMAND, agvs.encode_command(FleetCommand(0, (command,))))
    observer.until(lambda: clock[-1].clock.sec and moving[-1].header.stamp.sec)

    drive = [message for message in moving if message.twist.twist.linear.x == 1.0]
    stamps = [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in drive]
    assert stamps == [0.25, 0.5, 0.75, 1.0]
    assert [m.pose.pose.position.y for m in drive] == [0.75, 1.0, 1.25, 1.5]
    assert drive[-1].pose.pose.orientation.z == pytest.approx(math.sin(math.pi / 4))
    assert {(m.pose.pose.position.x, m.pose.pose.position.y) for m in still} == {(1.5, 0.5)}
    assert all(
        (a.clock.sec, a.clock.nanosec) <= (b.clock.sec, b.clock.nanosec) for a, b in pairwise(clock)
    )
    observer.until(lambda: states and states[-1].tick == 1)


def test_the_simulator_publishes_transforms_where_it_can(supervisor, observer, odd_ids):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not among the ROS wheels")
    supervisor.start(SIMULATOR, {"scenario": odd_ids})
    message = observer.first(topics.Topic("/tf", tf2.TFMessage, 10))
    assert {t.child_frame_id: t.transform.translation.x for t in message.transforms} == {
        f"{ros_name('007')}/base_link": 1.5,
        f"{ros_name('Ünal-1')}/base_link": 2.5,
    }


def test_the_simulator_fails_on_a_collision(supervisor, observer, odd_ids):
    supervisor.start(SIMULATOR, {"scenario": odd_ids})
    command = Steps("007", 0, (Step(StepKind.MOVE, (2, 1), 0),))
    observer.send(topics.COMMAND, agvs.encode_command(FleetCommand(0, (command,))))
    with pytest.raises(RunError, match=r"^collision at tick 1: 007 and Ünal-1 are both in \[2, 1"):
        wait_until(supervisor.has_finished)


def test_a_paced_live_fleet_drives_on_and_obeys_a_late_command(supervisor, observer, odd_ids):
    supervisor.start(SIMULATOR, {"scenario": odd_ids, "speed": 20})
    reports = observer.collect(topics.REPORT)
    observer.send(topics.COMMAND, agvs.encode_command(FleetCommand(0, (), is_live=True)))
    observer.until(lambda: reports and reports[-1].tick > 3)
    late = FleetCommand(1, (Steps("007", 0, (Step(StepKind.MOVE, (1, 0), 1),)),), is_live=True)
    observer.send(topics.COMMAND, agvs.encode_command(late))
    observer.until(lambda: reports[-1].states[0].steps_done)
    assert agvs.decode_report(reports[-1]).states[0].cell == (1, 0)


def test_the_executor_outlasts_bad_reports_and_a_silent_planner(supervisor, observer, odd_ids):
    supervisor.start("fleet_executor", {"scenario": odd_ids})
    snapshots, commands = observer.collect(topics.SNAPSHOT), observer.collect(topics.COMMAND)
    homes = {"007": (1, 1), "Ünal-1": (2, 1), "stranger": (0, 1)}
    states = tuple(AgvState(agv, 0, cell, recall=int(agv != "007")) for agv, cell in homes.items())
    observer.send(topics.REPORT, msg.FleetReport(tick=9, states=[msg.AgvState(load=99)]))
    observer.send(topics.REPORT, agvs.encode_report(FleetReport(5, states)))
    recalls = {each.agv: each.recall for each in observer.until(lambda: commands)[0].commands}
    assert recalls == {"007": 1, "Ünal-1": 2}

    obeyed = tuple(AgvState(agv, 0, homes[agv], recall=recall) for agv, recall in recalls.items())
    observer.send(topics.REPORT, agvs.encode_report(FleetReport(6, obeyed)))
    observer.until(lambda: len(snapshots) > 1 and commands[-1].tick == 6)
    assert snapshots[0].id < snapshots[1].id
    assert (commands[-1].is_live, commands[-1].is_stalled) == (True, False)


def test_a_node_refuses_a_bad_parameter(supervisor):
    supervisor.start("conflict_arbiter", {"rule": "biggest"})
    with pytest.raises(InputError, match=r"^rule must be one of .*biggest'$"):
        wait_until(supervisor.has_finished)


def test_a_crash_is_told_in_one_line(supervisor, observer):
    supervisor.start("fleet_visualizer", {})
    observer.send(topics.ROUTES, msg.RouteUpdate(resolutions=[msg.Resolution(kind=99)]))
    with pytest.raises(RunError, match=r"^fleet_visualizer crashed at .*: ValueError: 99 .*$"):
        wait_until(supervisor.has_finished)
