"""What RViz is given to draw, and what its user can do."""

import math
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
import rclpy
import yaml
from geometry_msgs.msg import Point, PointStamped
from harness import ROOT
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from rmfs_fleet import api
from rmfs_fleet.model import charge_levels
from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.picking_status import OpenPick, PickingStatus, StationStatus
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.roster import StrayPod
from rmfs_fleet.model.scenario import Agv, Battery, Load, Scenario, Task
from rmfs_fleet.model.status import Status, TaskStatus
from rmfs_fleet.model.steps import AgvState, Step, StepKind, Steps
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Lane, Warehouse
from rmfs_fleet.ros.bringup import window
from rmfs_fleet.ros.bringup.setups import GRID
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.nodes.fleet_visualizer import FleetVisualizer
from rmfs_fleet.ros.rviz import agvs, camera, conflicts, palette, pods, repeated
from rmfs_fleet.ros.rviz.plain import PlainScene
from rmfs_fleet.ros.rviz.scene import Scene
from rmfs_fleet.simulation import looks
from rmfs_fleet.storage.formats.scenario import load_scenario, write_scenario

WAREHOUSE = Warehouse(("S....S", "......", ".PPP@.", "C....."), cell_m=2, origin=(10, -4))
POD, OTHER_POD = (1, 2), (2, 2)
SCENARIO = Scenario(
    WAREHOUSE,
    (Agv("Ünal", (2, 3)), Agv("b", (3, 3))),
    (Task("t1", POD),),
    battery=Battery(1000, 10),
)
CONFIG = ROOT / "config" / "fleet.rviz"


def scene_with(*agvs, tick=1, **options):
    scene = Scene(SCENARIO)
    scene.view.snapshot = FleetSnapshot(1, tick, agvs, **options)
    return scene


def carrier(cell, *granted, load=Load.LOADED, **options):
    return AgvSnapshot(AgvState("Ünal", 0, cell, load, "t1", POD, 0, 820), granted, **options)


def shown(scene, namespace, now_s=0):
    layers = vars(scene).setdefault("received", {})
    layers |= scene.draw(now_s)
    markers = (marker for layer in layers.values() for marker in layer.markers)
    return [m for m in markers if m.ns == namespace and m.action == Marker.ADD]


def texts(scene, namespace, now_s=0):
    return [marker.text for marker in shown(scene, namespace, now_s)]


def cells(scene, namespace):
    points = (point for marker in shown(scene, namespace) for point in marker.points)
    return [WAREHOUSE.cell_at(complex(point.x, point.y)) for point in points]


def moves(*way):
    return [Step(StepKind.MOVE, cell, 0, "t1") for cell in way]


def test_only_the_layers_that_change_are_sent_again():
    scene = Scene(SCENARIO)
    assert set(scene.draw(0)) == {topic.name for topic in topics.LAYERS}
    scene.view.snapshot = replace(scene.view.snapshot, id=2)
    assert scene.draw(1) == {}
    scene.view.poses = {"b": Pose("b", 17.5, -3, 0, 1)}
    assert set(scene.draw(2)) == {topics.AGVS.name}


@pytest.fixture
def visualizer():
    write_scenario("site.yaml", SCENARIO)
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "-p", "scenario:=site.yaml"])
    node = FleetVisualizer()
    yield node
    node.destroy_node()
    rclpy.shutdown()


def test_a_standing_scene_comes_back_to_an_rviz_that_was_reset(visualizer, observer, monkeypatch):
    def has_every_layer():
        rclpy.spin_once(visualizer, timeout_sec=0)
        return all(layers)

    monkeypatch.setattr(repeated, "REPEAT_AFTER_S", 0)
    layers = [observer.collect(topic) for topic in topics.LAYERS]
    observer.until(has_every_layer)
    before = [arrays[-1] for arrays in layers]
    assert "ground" in {marker.ns for marker in before[0].markers}
    for arrays in layers:  # Reset forgets what has come, and does not subscribe again.
        arrays.clear()
    observer.until(has_every_layer)
    assert [arrays[-1] for arrays in layers] == before


def test_an_agv_shows_its_heading_name_battery_and_state():
    scene = scene_with(carrier((1, 1), *moves((1, 0))))
    scene.view.poses = {"Ünal": Pose("Ünal", 13.0, 1.5, math.pi / 2, 1)}
    assert texts(scene, "labels") == ["Unal 82%\ncarrying"]
    (nose,) = shown(scene, "headings")
    assert (nose.points[0].x, nose.scale.x) == (pytest.approx(13), 1)
    assert nose.points[0].y > 1.5 + shown(scene, "chassis")[0].scale.y / 2


@pytest.mark.parametrize(("spare_j", "colour"), [(0, palette.TEXT), (-1, palette.ALARM)])
def test_a_label_turns_red_once_the_battery_is_too_low_for_a_task(spare_j, colour):
    battery_j = charge_levels.LOW * SCENARIO.battery.capacity_j + spare_j
    scene = scene_with(AgvSnapshot(AgvState("b", 0, (3, 3), battery_j=battery_j)))
    assert shown(scene, "labels")[0].color.g == pytest.approx(colour[1])


def test_the_markers_of_an_agv_that_has_left_are_deleted_in_every_later_array():
    scene = Scene(SCENARIO)
    scene.draw(0)
    for cell in ((1, 1), (2, 1)):
        scene.view.snapshot = FleetSnapshot(1, 1, (carrier(cell),))
        markers = scene.draw(1)[topics.AGVS.name].markers
        assert {m.ns for m in markers if m.id == 1 and m.action == Marker.DELETE} == {
            "chassis",
            "labels",
        }


@pytest.mark.parametrize(("kind", "sign"), [(StepKind.LIFT, 1), (StepKind.RELEASE, -1)])
def test_a_pod_rises_as_it_is_lifted_and_sinks_as_it_is_released(kind, sign):
    agv = carrier(POD, Step(kind, POD, 5, "t1"), since=5)
    scenes = [scene_with(agv, tick=tick) for tick in (5, 6, 7)][::sign]
    heights = [shown(scene, "carried_pods")[0].pose.position.z for scene in scenes]
    assert heights == sorted(set(heights))
    assert heights[0] == shown(scenes[0], "pods")[0].pose.position.z
    assert POD not in cells(scenes[0], "pods")


def test_a_large_floor_has_plain_pods_and_agvs_that_keep_their_labels():
    rows = (*WAREHOUSE.rows, *["PPPPPP"] * (pods.MOST_DETAILED_PODS // 5))
    scene = Scene(replace(SCENARIO, warehouse=replace(WAREHOUSE, rows=rows)))
    counts = [len(shown(scene, name)) for name in ("pods", "shelves", "chassis", "labels")]
    assert counts == [1, 1, 0, 2]
    assert len(shown(scene, "agvs")[0].points) == 2


def test_in_a_crowd_only_trouble_has_a_label_and_routes_share_markers():
    crowd = [
        AgvSnapshot(AgvState(f"a{number}", 0, (0, 1)), tuple(moves((1, 1))))
        for number in range(agvs.MOST_SHOWN_SINGLY)
    ]
    scene = scene_with(*crowd, carrier(POD, down="broken"))
    assert texts(scene, "labels") == ["Unal 82%\ndown"]
    assert cells(scene, "granted") == [(1, 1)] * len(crowd)
    assert cells(scene, "routes") == [(0, 1), (1, 1)] * len(crowd)
    assert len(shown(scene, "routes")) < len(crowd) / 10


def test_granted_cells_differ_from_the_route_and_the_station_counts_its_queue():
    steps = (*moves((1, 1), (2, 1), (3, 1), (4, 1), (5, 1), (5, 0)), Step(StepKind.PICK, (5, 0), 0))
    scene = scene_with(carrier(POD))
    scene.view.routes = {"Ünal": Steps("Ünal", 0, steps)}
    scene.view.commands = {"Ünal": Steps("Ünal", 0, steps[:2])}
    assert cells(scene, "granted") == [(1, 1), (2, 1)]
    assert cells(scene, "routes") == [POD, (1, 1), (1, 1), (5, 1), (5, 1), (5, 0)]
    assert texts(scene, "queues") == ["Station 1, queue 0", "Station 2, queue 1"]


def test_a_pod_is_wanted_and_clicked_where_it_stands():
    scene = scene_with(carrier((4, 0)), strays=(StrayPod(OTHER_POD, (5, 3)),))
    wanted = TaskStatus("t2", OTHER_POD, 0, False, "", "", False)
    scene.view.status = Status(1, 7, 2, tasks=(wanted,))
    assert cells(scene, "wanted") == [(5, 3)]
    assert "7 served  |  2 open  |  1 of 1 AGV at work" in texts(scene, "figures")[0]
    clicked = {(5, 3): OTHER_POD, (4, 0): POD, (3, 2): (3, 2), POD: None, (-3, 2): None}
    assert {c: scene.view.pod_at(WAREHOUSE.position(c) + 0.7) for c in clicked} == clicked


@pytest.mark.parametrize("namespace", ["walls", "stations", "chargers", "wanted"])
def test_a_box_whose_colour_matters_has_a_lid_that_covers_it(namespace):
    warehouse = replace(WAREHOUSE, rows=("S.###S", *WAREHOUSE.rows[1:]))
    scene = Scene(replace(SCENARIO, warehouse=warehouse))
    scene.view.status = Status(1, 0, 1, tasks=(TaskStatus("t1", POD, 0, False, "", "", False),))
    (box,), (lid,) = shown(scene, namespace), shown(scene, f"{namespace}_lids")
    corners = {
        (point.x + x * box.scale.x, point.y + y * box.scale.y)
        for point, x, y in product(box.points, (-0.5, 0.5), (-0.5, 0.5))
    }
    assert ({(point.x, point.y) for point in lid.points}, lid.color) == (corners, box.color)
    assert 0 < lid.pose.position.z - box.pose.position.z - box.scale.z / 2 < 0.02


def test_a_conflict_shows_when_the_fleet_gets_to_it_and_then_fades():
    scene = scene_with(tick=9)
    scene.conflicts.expect([Resolution(ConflictKind.HEAD_ON, (2, 1), 10, ("b", "a"), 50, 1200)])
    assert texts(scene, "verdicts") == []
    scene.view.snapshot = FleetSnapshot(2, 10, ())
    assert texts(scene, "verdicts", 100) == ["head-on: b first\n1,200 J saved"]
    assert 0 < shown(scene, "verdicts", 99 + conflicts.SHOWN_S)[0].color.a < 0.5
    assert texts(scene, "verdicts", 100 + conflicts.SHOWN_S) == []
    assert not scene.is_fading
    assert "1 conflict, 1.2 kJ saved" in texts(scene, "figures", 200)[0]


@pytest.mark.parametrize("lane", [Lane((0, 1), (5, 1)), Lane((5, 1), (3, 1)), Lane((0, 3), (0, 1))])
def test_a_lane_has_an_arrow_for_each_move(lane):
    scene = Scene(replace(SCENARIO, warehouse=replace(WAREHOUSE, one_way=(lane,))))
    points = [complex(point.x, point.y) for point in shown(scene, "lanes")[0].points]
    way = WAREHOUSE.position(lane.end) - WAREHOUSE.position(lane.start)
    forward = [
        ((tip - tail) / way).real > 0 for tail, tip in zip(points[::4], points[1::4], strict=True)
    ]
    assert forward == [True] * (len(lane.cells()) - 1)


@pytest.mark.parametrize(("width", "height"), [(12, 6), (47, 21), (400, 5), (5, 400), (300, 300)])
def test_the_camera_holds_the_floor_and_little_more(width, height):
    warehouse = Warehouse(("." * width,) * height, cell_m=0.5, origin=(-30, 7))
    camera.write_fitted(CONFIG, warehouse, Path("fitted.rviz"))
    view = yaml.safe_load(Path("fitted.rviz").read_text())["Visualization Manager"]["Views"][
        "Current"
    ]
    corners = [(-30 + x, 7 + y) for x, y in product((0, width / 2), (0, height / 2))]
    caption, _ = camera.caption_of(warehouse)
    reach = 0
    for x, y in (*corners, (caption.real, caption.imag)):
        right, ahead = x - view["Focal Point"]["X"], y - view["Focal Point"]["Y"]
        half_height = (view["Distance"] + ahead * math.cos(view["Pitch"])) * math.tan(math.pi / 8)
        up = ahead * math.sin(view["Pitch"])
        reach = max(reach, abs(up) / half_height, abs(right) / half_height / (16 / 9))
    assert 0.5 < reach < 1


def test_the_fitted_window_hides_every_panel_so_that_none_covers_the_floor():
    camera.write_fitted(CONFIG, WAREHOUSE, Path("fitted.rviz"))
    config = yaml.safe_load(Path("fitted.rviz").read_text())
    geometry = config["Window Geometry"]
    state = bytes.fromhex(geometry["QMainWindow State"])
    for name in (panel["Name"] for panel in config["Panels"]):
        assert geometry[name] == {"collapsed": True}
        assert name.encode("utf-16-be") + b"\0" in state  # Qt's flags follow the name.


def test_rviz_opens_only_where_it_and_a_display_exist():
    assert window.why_not(True, {"DISPLAY": ":0"}) == ""
    assert "display" in window.why_not(True, {"DISPLAY": ""})
    assert "apt install" in window.why_not(False, {"DISPLAY": ":0"})
    advice = window.how_to_look("f.rviz", "/sim2", {"scenario": "my site.yaml"})
    assert "rviz2 -d f.rviz --ros-args -r __ns:=/sim2" in advice
    assert "rmfs-fleet report 'my site.yaml' out/run.json" in advice


@pytest.mark.slow
def test_publish_point_on_a_pod_gets_it_served(supervisor, observer):
    def click(x, y, answer, frame="map"):
        clicks.publish(PointStamped(header=Header(frame_id=frame), point=Point(x=x, y=y, z=2.0)))
        observer.until(lambda: answer in figures[-1].markers[-1].text)

    write_scenario("site.yaml", replace(SCENARIO, battery=None))
    values = {"scenario": "site.yaml", "allocator": "greedy", "speed": 20, "until_done": False}
    for node in GRID.nodes:
        supervisor.start(node, GRID.share_of(node, values))
    figures, topic = observer.collect(topics.FIGURES), topics.CLICKED_POINT
    clicks = observer.create_publisher(topic.type, topic.name, topic.qos)
    observer.until(lambda: figures and "1 served" in figures[-1].markers[0].text)
    observer.until(clicks.get_subscription_count)
    x, y = WAREHOUSE.centre(OTHER_POD)
    click(x, y + 2, "no pod at (15, 1)")
    click(math.nan, y, "no pod at (nan, -1)")
    click(x, y, "the frame 'odom'", "odom")
    click(x, y, "Pod [2, 2]: task rviz-")
    observer.until(lambda: "2 served  |  0 open" in figures[-1].markers[0].text)


@pytest.mark.slow
def test_make_sim_shows_the_arbiter_at_work():
    assert "sim examples/rush.yaml" in (ROOT / "Makefile").read_text()
    run = api.simulate(load_scenario(ROOT / "examples" / "rush.yaml"), api.Settings(evaluations=20))
    assert sum(conflict.saved_j > 0 for conflict in run.conflicts) >= 10
    assert {conflict.kind for conflict in run.conflicts} == set(ConflictKind)


PLACE, LEFT, RIGHT = (4, 1), (0, 0), (5, 0)
PICKED = replace(
    SCENARIO,
    warehouse=replace(WAREHOUSE, rows=("S....S", "...._.", ".PPP@.", "C.....")),
    picking=Picking(storage="any"),
    labels=((POD, "R1"),),
)


def picking_status(time_s=0, moved=(), pick=None, queue=()):
    stations = (
        StationStatus(LEFT, False, None, (), 0, 0.25),
        StationStatus(RIGHT, True, pick, queue, 1, 0.75),
    )
    return Status(time_s, 0, 0, picking=PickingStatus(stations, (), 4, 2, 9, 412, 3, 95, moved))


def picking_scene(*agvs, **status):
    scene = Scene(PICKED)
    scene.view.snapshot, scene.view.status = FleetSnapshot(1, 0, agvs), picking_status(**status)
    return scene


def test_a_pod_that_has_moved_is_drawn_labelled_wanted_and_clicked_in_its_new_place():
    lift = Step(StepKind.LIFT, PLACE, 0, TripName(POD, 2))
    scene = picking_scene(AgvSnapshot(AgvState("b", 0, (3, 3))), moved=((POD, PLACE),))
    assert cells(scene, "pods") == [PLACE, OTHER_POD, (3, 2)]
    assert (cells(scene, "spare_places"), cells(scene, "wanted")) == ([PLACE], [])
    (name,) = shown(scene, "pod_labels")
    assert (name.text, name.pose.position.x) == ("R1", WAREHOUSE.centre(PLACE)[0])
    scene.view.routes = {"b": Steps("b", 0, (lift,))}
    assert cells(scene, "wanted") == [PLACE]
    assert [scene.view.pod_at(WAREHOUSE.position(cell)) for cell in (PLACE, POD)] == [POD, None]


def test_a_carried_pod_keeps_its_name_when_it_was_lifted_in_the_first_cell_of_another():
    state = AgvState("b", 0, (2, 0), Load.LOADED, TripName(OTHER_POD, 2), POD)
    scene = picking_scene(AgvSnapshot(state), moved=((POD, PLACE), (OTHER_POD, POD)))
    assert cells(scene, "pods") == [PLACE, (3, 2)]
    assert scene.view.pod_at(WAREHOUSE.position((2, 0))) == OTHER_POD


def test_a_pod_is_in_its_new_place_before_a_status_says_so_and_follows_a_correction():
    scene, served = picking_scene(), (TripName(POD, 1, PLACE),)
    agvs = (AgvSnapshot(AgvState("b", 9, PLACE, served=served)),)
    scene.view.snapshot = FleetSnapshot(2, 30, agvs)
    scene.view.status = picking_status(29 * PICKED.tick_s)
    assert cells(scene, "pods")[0] == PLACE
    scene.view.status = picking_status(31 * PICKED.tick_s)
    scene.view.snapshot = FleetSnapshot(3, 32, agvs)
    assert cells(scene, "pods")[0] == POD


def test_stations_show_their_queues_picks_and_closures_and_the_figures_are_of_picking():
    def carrying(name, pod, cell):
        return AgvSnapshot(AgvState(name, 0, cell, Load.LOADED, TripName(pod, 1), pod))

    pick = OpenPick(7, RIGHT, OTHER_POD, 0, "o1", "k12", 2, label="new")
    agvs = carrying("a", OTHER_POD, RIGHT), carrying("b", POD, (5, 1))
    scene = picking_scene(*agvs, pick=pick, queue=("a", "b"))
    assert texts(scene, "queues") == ["Station 1 closed, queue 0", "Station 2, queue 2"]
    assert cells(scene, "closed_stations") == [LEFT]
    assert texts(scene, "picks") == ["pick 7, pod new\n2 x k12 for o1"]
    assert texts(scene, "labels") == ["a\npicking", "b\nqueueing"]
    assert "2 orders done  |  4 open" in texts(scene, "figures")[0]
    assert texts(scene, "picking_figures") == [
        "412 items an hour  |  3.0 a trip  |  order latency 95 s  |  pickers 50% busy"
    ]
    scene.view.snapshot, scene.view.status = FleetSnapshot(2, 1, ()), picking_status(1)
    assert (texts(scene, "picks"), texts(scene, "pod_labels")) == ([], ["R1", "new"])


STOWED = replace(PICKED, warehouse=replace(WAREHOUSE, rows=("R.R..S", *WAREHOUSE.rows[1:])))
MIDDLE = (2, 0)


def colour_of(marker):
    return pytest.approx((marker.color.r, marker.color.g, marker.color.b, marker.color.a))


def test_stations_for_stowing_have_their_own_colour_and_names_and_show_their_stows():
    stow = OpenPick(8, MIDDLE, POD, 0, sku="k12", quantity=30, receipt="r7")
    stations = (
        StationStatus(RIGHT, True, None, (), 0, 0),
        StationStatus(LEFT, False, None, (), 0, 0, picks=False, stows=True),
        StationStatus(MIDDLE, True, stow, ("a",), 0, 0, picks=False, stows=True),
    )
    state = AgvState("a", 0, MIDDLE, Load.LOADED, TripName(POD, 1), POD)
    scene = Scene(STOWED)
    scene.view.snapshot = FleetSnapshot(1, 0, (AgvSnapshot(state),))
    scene.view.status = Status(
        0, 0, 0, picking=replace(picking_status().picking, stations=stations)
    )
    assert (cells(scene, "stations"), cells(scene, "stow_stations")) == ([RIGHT], [LEFT, MIDDLE])
    assert colour_of(*shown(scene, "stow_stations_lids")) == looks.STOW_STATION
    assert [(marker.text, colour_of(marker)) for marker in shown(scene, "queues")] == [
        ("Station 1, queue 0", looks.STATION),
        ("Stow station 1 closed, queue 0", palette.ALARM),
        ("Stow station 2, queue 1", looks.STOW_STATION),
    ]
    assert cells(scene, "closed_stations") == [LEFT]
    assert texts(scene, "picks") == ["stow 8, pod [1, 2]\n30 x k12 from r7"]
    assert texts(scene, "labels") == ["a\nstowing"]
    last_step = Step(StepKind.PICK, MIDDLE, 0, state.task)
    scene.view.snapshot = FleetSnapshot(2, 1, (AgvSnapshot(state, (last_step,)),))
    assert texts(scene, "labels") == ["a\nstowing"]
    (pads,) = (m for m in PlainScene(scene.view).draw().markers if m.ns == "stow_stations")
    assert [(each.x, each.y) for each in pads.points] == [*map(WAREHOUSE.centre, (LEFT, MIDDLE))]


def test_without_picking_a_station_for_stowing_is_drawn_as_floor():
    floor = replace(WAREHOUSE, rows=(".....S", *WAREHOUSE.rows[1:]))
    unused, plain = (Scene(replace(SCENARIO, warehouse=w)) for w in (STOWED.warehouse, floor))
    assert unused.draw(0) == plain.draw(0)
    assert PlainScene(unused.view).draw() == PlainScene(plain.view).draw()


def test_the_figures_have_open_receipts_and_late_orders_while_there_are_any():
    scene = picking_scene()
    scene.tell("Paused", 0)
    usual = scene.view.status
    picking = replace(usual.picking, receipts_open=2, orders_at_risk=3, orders_late=1)
    scene.view.status = replace(usual, picking=picking)
    (above, below), (_, notice) = shown(scene, "picking_figures"), shown(scene, "figures")
    assert above.text.endswith("1 order done late  |  3 orders at risk")
    assert below.text == "pickers 50% busy  |  2 receipts open"
    assert above.pose.position.y > below.pose.position.y > notice.pose.position.y
    scene.view.status = usual
    assert len(shown(scene, "picking_figures", 1)) == 1
