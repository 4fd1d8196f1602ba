"""Vehicles that differ from ours: in their actions, their limits and their faults."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from vehicles import Plant, needs_mosquitto, spoil_states
from warehouses import drawn

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Battery, Timing
from rmfs_fleet.robots.vda5050.actions import actions_of
from rmfs_fleet.robots.vda5050.factsheet import Factsheet
from rmfs_fleet.simulation.vda5050 import acceptance

pytestmark = needs_mosquitto
LANE = replace(drawn("C.......P S........", [(1, 0)], [(8, 0)]), timing=Timing(1, 1, 1))
ON_BATTERY = replace(LANE, battery=Battery(200_000, 10_000, 0.1))


def actions_in(plant):
    return [a for order in plant.orders() for node in order["nodes"] for a in node["actions"]]


def test_a_site_sets_the_actions_names_and_parameters(tmp_path):
    lift = {"type": "lift", "parameters": {"height": 0.05, "loadId": None, "shelf": "{pod}"}}
    (file := tmp_path / "a.json").write_text(json.dumps({"pick": lift}))
    with Plant(LANE, actions=actions_of("EPAL", str(file))) as plant:
        plant.finish()
    sent = {
        action["actionType"]: {each["key"]: each["value"] for each in action["actionParameters"]}
        for action in actions_in(plant)
    }
    both = {"stationType": "floor", "loadType": "EPAL"}
    assert sent == {
        "lift": both | {"height": 0.05, "shelf": "pod_8_0"},
        "drop": both | {"loadId": "pod_8_0"},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pick: lift", "is not valid JSON: .* line 1"),
        ("[" * 60_000, "is not valid JSON"),
        ('{"pick": {"parameters": {"height": NaN}}}', "is not valid JSON"),
        ("[]", "must hold a JSON object"),
        ('{"lift": {}}', "'lift' is none of pick, drop"),
        ('{"pick": {}, "pick": {}}', "the key 'pick' twice"),
        ('{"pick": "lift"}', "pick: expected"),
        ('{"drop": {"name": "lower"}}', "drop: expected .* name"),
    ],
    ids=range(8),
)
def test_a_bad_file_of_actions_is_refused(tmp_path, text, cause):
    (file := tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        actions_of(path=str(file))


@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_a_refusal_is_told_at_once_and_tried_again_ever_less_often(version):
    with Plant(LANE, version) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle._accept = lambda _: vehicle.refuse(acceptance.NO_ROUTE, "no such place")
        plant.until(plant.orders)
        plant.run_for(0.25)
        assert "no such place" in plant.notices[-1]
        plant.run_for(2)
        assert "no such place" in plant.reason("a")
        plant.run_for(120)
        assert len({order["orderId"] for order in plant.orders()}) == 4
        del vehicle._accept
        plant.finish()


def test_a_refusal_to_come_to_the_middle_of_its_cell_is_told():
    with Plant(LANE) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle.position += 0.3
        vehicle._accept = lambda _: vehicle.refuse(acceptance.NO_ROUTE, "too near")
        plant.until(plant.orders)
        plant.run_for(2)
        assert "too near" in plant.reason("a")


def test_a_fleet_whose_vehicle_breaks_down_in_a_lift_is_stalled():
    with Plant(LANE) as plant:
        vehicle = plant.floor.vehicles["a"]
        plant.until(lambda: vehicle._due)
        vehicle.fatal_error = "the lift is jammed"
        plant.until(lambda: plant.is_stalled)
        assert "the lift is jammed" in plant.reason("a")


def test_no_update_repeats_an_action_and_one_listed_twice_holds_nothing_up():
    def twice(state):
        again = [each | {"actionStatus": "WAITING"} for each in state["actionStates"]]
        return {"actionStates": again + state["actionStates"]}

    with Plant(ON_BATTERY) as plant:
        spoil_states(plant.floor.vehicles["a"], twice)
        plant.finish()
    assert not any(o["orderUpdateId"] and o["nodes"][0]["actions"] for o in plant.orders())
    assert plant.notices == []


def test_the_last_node_of_an_earlier_order_is_not_taken_for_progress():
    with Plant(LANE) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle._drive = lambda _: None
        spoil_states(vehicle, lambda _: {"lastNodeSequenceId": 40})
        plant.run_for(5)
        assert plant.orders()
        assert plant.master.robots["a"].logbook.state.cell == (1, 0)


@pytest.mark.parametrize(
    ("broken", "told"), [("_drive", "reaching [2, 0]"), ("_act", "its lift in [8, 0]")]
)
def test_a_step_that_never_ends_is_told_cancelled_and_tried_again(broken, told):
    with Plant(LANE, patience_s=17) as plant:
        vehicle = plant.floor.vehicles["a"]
        setattr(vehicle, broken, lambda _: None)
        plant.until(lambda: "17 s late" in plant.reason("a"))
        assert plant.notices == [f"a: it is {late} s late with {told}." for late in (15, 17)]
        delattr(vehicle, broken)
        plant.finish()
    assert "cancelOrder" in plant.instant_actions()


def test_a_vehicle_that_never_becomes_idle_is_down_and_says_why():
    with Plant(LANE, patience_s=5) as plant:
        vehicle = plant.floor.vehicles["a"]
        plant.until(lambda: vehicle.load)
        spoil_states(vehicle, lambda _: {"driving": True})
        plant.until(lambda: not vehicle.load)
        since_s = plant.now_s
        plant.until(lambda: plant.reason("a") == "it does not cancel its order")
        assert plant.now_s - since_s < 25
        del vehicle._state
        plant.finish()


def test_a_cancellation_that_is_never_listed_holds_nothing_up():
    with Plant(LANE, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        spoil_states(vehicle, lambda _: {"instantActionStates": []})
        vehicle._accept = lambda _: vehicle.refuse(acceptance.NO_ROUTE)
        plant.until(lambda: plant.notices)
        del vehicle._accept
        plant.finish()


@pytest.mark.parametrize(
    ("key", "wanted", "sent"),
    [
        ("auto", "actions", {"actions"}),
        ("auto", "instantActions", {"actions", "instantActions"}),
        ("actions", "instantActions", {"actions"}),
        ("instantActions", "instantActions", {"instantActions"}),
    ],
)
def test_the_key_of_instant_actions(key, wanted, sent):
    def receive(subject, payload):
        if subject == "order" or wanted in json.loads(payload):
            type(vehicle).receive(vehicle, subject, payload)
        else:
            vehicle.refuse(acceptance.MALFORMED, "invalid instant actions")

    with Plant(LANE, "2.0", instant_key=key) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle.receive = receive
        plant.run_for(5)
    assert set(filter(plant.instant_actions, ("actions", "instantActions"))) == sent
    assert (plant.master.robots["a"].instant.factsheet is not None) == (wanted in sent)


def test_a_vehicle_that_takes_no_order_while_it_charges_is_first_told_to_stop():
    def accept(order):
        if vehicle._is_charging:
            vehicle.refuse(acceptance.Refusal("", "orderError"), "not while charging")
        else:
            type(vehicle)._accept(vehicle, order)

    with Plant(ON_BATTERY) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle._accept = accept
        plant.until(lambda: "stopCharging" in plant.instant_actions())
        vehicle._is_charging = False
        assert plant.finish().routes[0].charges
    assert plant.notices == []


def test_a_vehicle_whose_battery_tops_out_and_flickers_leaves_its_charger():
    def power(state):
        percent = min(state["batteryState"]["batteryCharge"], 75 - 0.1 * (int(plant.now_s) % 2))
        return {"batteryState": state["batteryState"] | {"batteryCharge": percent}}

    with Plant(ON_BATTERY) as plant:
        spoil_states(plant.floor.vehicles["a"], power)
        assert plant.finish().routes[0].charges
    assert plant.notices == []


@pytest.mark.parametrize(("nodes", "length"), [(3, 0), (0, 1500)])
def test_orders_keep_to_the_factsheets_limits(nodes, length):
    with Plant(LANE) as plant:
        factsheet = plant.floor.vehicles["a"].factsheet
        factsheet["physicalParameters"]["speedMax"] = 0.5
        factsheet["protocolLimits"] = {
            "maxStringLens": {"idLen": 8, "msgLen": length},
            "maxArrayLens": {"order.nodes": nodes},
            "timing": {"minOrderInterval": 2, "minStateInterval": 1},
        }
        sent_s = []
        plant.is_lost = lambda topic: topic.endswith("order") and sent_s.append(plant.now_s)
        plant.finish()
    orders = plant.orders()
    edges = [edge for order in orders for edge in order["edges"]]
    ids = [o["orderId"] for o in orders] + [e["edgeId"] for e in edges]
    assert max(map(len, ids + [action["actionId"] for action in actions_in(plant)])) == 8
    assert all(len(o["nodes"]) <= nodes or len(json.dumps(o)) <= length for o in orders)
    assert min(later - sooner for sooner, later in pairwise(sent_s)) >= 2
    assert {edge["maxSpeed"] for edge in edges} == {0.5}
    assert ["allows only 0.5 m/s" in notice for notice in plant.notices] == [True]


@pytest.mark.parametrize("key", ["agvActions", "mobileRobotActions"])
def test_a_factsheet_says_what_a_vehicle_lacks(key):
    height = {"key": "height", "isOptional": False}
    actions = [{"actionType": "pick", "actionScopes": ["NODE"], "actionParameters": [height]}]
    text = json.dumps(
        {
            "protocolFeatures": {key: actions},
            "loadSpecification": {"loadSets": [{"loadType": "EPAL"}]},
            "physicalParameters": {"width": 0.8, "length": 1.2},
        }
    )
    assert list(Factsheet.model_validate_json(text).doubts(LANE, actions_of())) == [
        "requires the parameter 'height' of 'pick': see vda_actions",
        "has no action 'drop' on nodes, only pick: see vda_actions",
        "has no load type 'pod', only EPAL: see vda_load_type",
        "has no action 'cancelOrder', so it may finish its base in spite of a pause",
        "gives it 1.2 m by 0.8 m, which is more than a cell",
    ]
    assert list(Factsheet.model_validate_json("{}").doubts(LANE, actions_of())) == []


def under_way(plant):
    """Drive until four cells are released, and return the last."""
    robot = plant.master.robots["a"]
    plant.until(lambda: robot.logbook.state.steps_done and robot.committed() == 4)
    return robot.logbook.steps[3].cell


@pytest.mark.parametrize("version", ["2.1", "3.0"])
@pytest.mark.parametrize("is_paused", [True, False])
def test_a_pause_or_a_closure_stops_a_vehicle_short_of_its_base(version, is_paused):
    with Plant(LANE, version) as plant:
        end, executor = under_way(plant), plant.managers.executor
        wall = [] if is_paused else [(end[0], 0), (end[0], 1)]
        executor.set_paused(is_paused)
        executor.set_closed(wall, True)
        for _ in range(40):
            plant.step()
            assert plant.floor.vehicles["a"].position.real <= LANE.warehouse.centre(end)[0] - 1
        executor.set_paused(False)
        executor.set_closed(wall, False)
        plant.finish()
    assert (plant.refusals(), plant.notices) == ([], [])


def test_cells_are_not_given_back_by_a_vehicle_that_has_not_stopped():
    with Plant(LANE) as plant:
        end, executor = under_way(plant), plant.managers.executor
        plant.is_lost = lambda topic: topic.endswith("instantActions")
        executor.set_paused(True)
        for _ in range(40):
            plant.step()
            track = executor._tracks["a"]
            assert end in [track.state.cell, *(step.cell for step in track.granted)]
        assert "cancelOrder" in plant.instant_actions()
        assert (track.state.cell, track.is_recalled) == (end, False)
        executor.set_paused(False)
        plant.finish()
