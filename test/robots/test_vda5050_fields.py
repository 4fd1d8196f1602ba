"""Optional fields: those that vehicles send, and those that their factsheets ask for."""

import json
import os
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from vehicles import Plant, needs_mosquitto, spoil_states
from warehouses import drawn

from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Timing
from rmfs_fleet.robots.vda5050.factsheet import Factsheet
from rmfs_fleet.robots.vda5050.optional import keys_in
from rmfs_fleet.robots.vda5050.state import State, read

pytestmark = needs_mosquitto
LANE = replace(drawn("....P S....", [(0, 0)], [(4, 0)]), timing=Timing(1, 1, 1))
WITH_MOTION = replace(LANE, motion=Motion(2, 3, reverses=True))
POSITION = ["theta", "allowedDeviationXY", "allowedDeviationTheta"]
EDGE = ["orientation", "orientationType", "maxRotationSpeed", "length", "trajectory"]
SENDABLE = {
    "2.1": [
        *(f"order.nodes.nodePosition.{name}" for name in (*POSITION, "mapDescription")),
        *(f"order.edges.{name}" for name in (*EDGE, "maxSpeed", "rotationAllowed")),
        "order.edges.edgeDescription",
        "order.nodes.nodeDescription",
        "order.nodes.actions.actionDescription",
        "order.nodes.actions.actionParameters",
        "instantActions.actions.actionDescription",
        "instantActions.actions.actionParameters",
    ],
    "3.0": [
        *(f"order.nodes.nodePosition.{name}" for name in POSITION),
        *(f"order.edges.{name}" for name in (*EDGE, "maximumSpeed", "edgeDescriptor")),
        "order.edges.reachOrientationBeforeEntering",
        "order.orderDescription",
        "order.nodes.nodeDescriptor",
        "order.nodes.actions.actionDescriptor",
        "order.nodes.actions.retriable",
        "instantActions.actions.retriable",
    ],
}


def declare(plant, **support):
    features = plant.floor.vehicles["a"].factsheet["protocolFeatures"]
    features["optionalParameters"] = [
        {"parameter": path, "support": how} for how, paths in support.items() for path in paths
    ]


def values_at(part, path):
    """Raises `KeyError` unless every place that could have the field does."""
    if isinstance(part, list):
        return [value for each in part for value in values_at(each, path)]
    return values_at(part[path[0]], path[1:]) if path else [part]


def fields_of(part):
    """Each object and key in a message."""
    for key, each in part.items() if isinstance(part, dict) else enumerate(part):
        if isinstance(part, dict):
            yield part, key
        if isinstance(each, dict | list):
            yield from fields_of(each)


@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_null_in_any_field_that_may_be_left_out_is_as_if_it_were(version):
    with Plant(LANE, version) as plant:
        plant.until(lambda: plant.floor.vehicles["a"].load)
    last = dict(plant.sent)
    reference = {"referenceKey": "nodeId", "referenceValue": "1_0"}
    error = {"errorType": "x", "errorLevel": "WARNING", "errorDescription": "y", "errorHint": "z"}
    last["state"] |= {"paused": False, "errors": [error | {"errorReferences": [reference]}]}
    last["state"]["actionStates"][0] |= {"resultDescription": "done", "actionResult": "done"}
    last["factsheet"]["loadSpecification"] = {"loadSets": [{"loadType": "pod"}]}
    tried = set()
    for kind, message in ((State, last["state"]), (Factsheet, last["factsheet"])):
        for part, key in list(fields_of(message)):
            value = part.pop(key)
            try:
                without = kind.model_validate_json(json.dumps(message))
            except ValueError:
                without = None
            if without:
                part[key] = None
                assert read(kind, json.dumps(message).encode()) == without
                tried.add(key)
            part[key] = value
    assert tried >= {"paused", "errorDescription", "actionResult", "loadSets", "width", "timing"}


def test_a_vehicle_that_sends_null_for_what_it_lacks_is_driven_by_its_factsheet():
    with Plant(LANE) as plant:
        vehicle = plant.floor.vehicles["a"]
        spoil_states(vehicle, lambda _: dict.fromkeys(["paused", "instantActionStates", "loads"]))
        vehicle.factsheet["protocolLimits"]["maxArrayLens"] = {
            "order.nodes": 2,
            "order.edges": None,
        }
        plant.finish()
    assert plant.notices == []
    assert {len(order["nodes"]) for order in plant.orders()} <= {1, 2}


@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_every_required_field_that_can_be_sent_is(version):
    with Plant(WITH_MOTION, version) as plant:
        declare(plant, REQUIRED=[*SENDABLE[version], "order.nodes.actions.blockingType"])
        plant.until(lambda: plant.floor.vehicles["a"].load)
        plant.floor.vehicles["a"].fatal_error = "it is to be asked for states"
        plant.run_for(3)
        plant.floor.vehicles["a"].fatal_error = ""
        plant.finish()
    assert not [notice for notice in plant.notices if "factsheet" in notice]
    asked = [message for subject, message in plant.sent if subject == "instantActions"]
    messages = {"order": plant.orders(), "instantActions": asked[-1:]}
    for subject, *path in (each.split(".") for each in SENDABLE[version]):
        assert values_at(messages[subject], path) or path[-1] == "actionParameters"
    if folder := os.environ.get("VDA5050_SCHEMAS"):
        for subject, sent in messages.items():
            schema = json.loads(Path(folder, f"{version}.0", f"{subject}.schema").read_text())
            for message in sent:
                jsonschema.validators.validator_for(schema)(schema).validate(message)


@pytest.mark.parametrize("scenario", [LANE, WITH_MOTION])
def test_a_required_theta_is_the_heading_with_which_the_vehicle_arrives(scenario):
    def reach(node):
        headings.append((node.node_id, node.sequence_id, round(vehicle.yaw, 6)))
        type(vehicle)._reach(vehicle, node)

    with Plant(scenario) as plant:
        vehicle, headings = plant.floor.vehicles["a"], []
        vehicle._reach = reach
        usual = vehicle.factsheet["protocolFeatures"]["optionalParameters"]
        usual.append({"parameter": "order.nodes.nodePosition.theta", "support": "REQUIRED"})
        plant.finish()
    told = {
        (node["nodeId"], node["sequenceId"], round(node["nodePosition"]["theta"], 6))
        for order in plant.orders()
        for node in order["nodes"]
    }

    def unsigned(each):
        return {(*at, abs(yaw) if abs(yaw) > 3 else yaw) for *at, yaw in each}

    assert len(headings) > 10
    assert unsigned(headings) <= unsigned(told)


@pytest.mark.parametrize("version", [pytest.param("2.0", marks=pytest.mark.slow), "2.1", "3.0"])
def test_fields_that_a_factsheet_does_not_list_are_left_out_and_named(version):
    with Plant(WITH_MOTION, version) as plant:
        declare(plant, SUPPORTED=["order.edges.length"], NOT_SUPPORTED=["order.edge.maxSpeed"])
        plant.floor.vehicles["a"].position += 0.02
        plant.finish()
    (notice,) = plant.notices
    left_out = set(notice.removesuffix(".").split("its factsheet lacks: ")[1].split(", "))
    assert left_out >= {"allowedDeviationXY", "orientation", "maxRotationSpeed"}
    assert left_out & {"maxSpeed", "maximumSpeed"}
    assert (left_out | {"length"}).isdisjoint(keys_in(plant.orders()))
    assert plant.refusals() == []


def test_a_factsheet_that_lists_no_field_of_an_order_gets_the_usual_ones():
    with Plant(LANE) as plant:
        declare(plant, REQUIRED=["state.agvPosition"])
        plant.finish()
    assert {"allowedDeviationXY", "maxSpeed"} <= set(keys_in(plant.orders()))
    assert plant.notices == []


@pytest.mark.parametrize(
    "field", ["order.zoneSetId", "order.edges.maxRotationSpeed", "order.edges.corridor.leftWidth"]
)
def test_a_vehicle_that_requires_what_cannot_be_sent_is_down_and_gets_no_order(field):
    with Plant(LANE) as plant:
        declare(plant, REQUIRED=[field, "order.nodes.nodePosition.theta"])
        plant.run_for(5)
        assert plant.reason("a") == f"its factsheet requires {field}, which the fleet cannot send"
    assert plant.orders() == []


def test_the_number_of_the_last_node_means_nothing_without_its_name():
    with Plant(LANE, "3.0") as plant:
        vehicle, robot = plant.floor.vehicles["a"], plant.master.robots["a"]
        plant.until(lambda: vehicle._way)
        vehicle._drive = lambda _: None
        vehicle.clear_order()
        spoil_states(vehicle, lambda _: {"lastNodeId": "", "lastNodeSequenceId": 40})
        plant.run_for(3)
        assert robot.logbook.state.cell == (0, 0)
        del vehicle._drive, vehicle._state
        plant.finish()


@pytest.mark.parametrize(("how", "asked"), [("obeys", 1), ("refuses", 1), ("lost", 2), ("full", 1)])
def test_a_vehicle_that_is_never_quiet_is_told_to_clear_its_ended_instant_actions(how, asked):
    with Plant(LANE, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        plant.until(lambda: vehicle._way)
        statuses = vehicle._instant_statuses
        if how == "full":
            vehicle.errors = {"INSTANT_ACTION_STATES_FULL": "URGENT"}
        else:
            statuses |= dict.fromkeys(map(str, range(20)), "FINISHED")
        if how == "refuses":
            vehicle._do_at_once = lambda action: statuses.update({action.action_id: "FAILED"})
        elif how == "lost":
            until_s = plant.now_s + 1
            plant.is_lost = lambda topic: topic.endswith("instantActions") and plant.now_s < until_s
        for _ in range(30):
            vehicle._told = None
            plant.step()
        assert plant.instant_actions() == ["factsheetRequest", *["clearInstantActions"] * asked]
        assert (len(vehicle._instant_statuses) == 1) == (how != "refuses")
