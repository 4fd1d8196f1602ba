"""Every operating mode and error level, and protective fields."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path

import pytest
from vehicles import Plant, needs_mosquitto, spoil_states
from warehouses import drawn

from rmfs_fleet.model.scenario import Timing
from rmfs_fleet.robots.vda5050.conditions import LEVELS, MODES, Belief, Takes

pytestmark = needs_mosquitto
LANE = replace(drawn("......P S......", [(0, 0)], [(6, 0)]), timing=Timing(1, 1, 2))
TWO_ROWS = replace(
    drawn(".......... .........P ....S.....", [(2, 1), (1, 0)], [(9, 1)]), timing=Timing(1, 1, 1)
)
DOCS = Path(__file__).parents[2] / "docs" / "robots.md"


def slow(*values):
    """Another version, or length of time, for a case that a quick test has."""
    return pytest.param(*values, marks=pytest.mark.slow)


def under_way(plant):
    """Drive until the first vehicle is between two cells, with a long base."""
    vehicle, robot = plant.floor.vehicles["a"], plant.master.robots["a"]
    plant.until(lambda: robot.logbook.state.steps_done and robot.committed() >= 3)
    plant.until(lambda: vehicle.position.real % 1 == 0)
    return vehicle


def sent_since(plant, count):
    """The orders, and the types of the instant actions."""
    return {
        message["actions"][0]["actionType"] if subject == "instantActions" else subject
        for subject, message in plant.sent[count:]
        if subject in ("order", "instantActions")
    }


def base_of(plant):
    nodes = (node for _, node in plant.floor.vehicles["a"]._way if node.released)
    return {plant.scenario.warehouse.cell_at(node.node_position.point) for node in nodes}


def held_cells(plant):
    track = plant.managers.executor._tracks["a"]
    return {track.state.cell, *(step.cell for step in track.granted)}


@pytest.mark.parametrize("version", [slow("2.0"), slow("2.1"), "3.0"])
@pytest.mark.parametrize(("mode", "level"), [("AUTOMATIC", "WARNING"), ("SEMIAUTOMATIC", "URGENT")])
def test_these_modes_and_levels_hold_nothing_up(version, mode, level):
    with Plant(LANE, version) as plant:
        vehicle = under_way(plant)
        vehicle.operating_mode, vehicle.errors = mode, {"dirtyScanner": level}
        plant.finish()
    assert (plant.notices, plant.refusals()) == ([], [])
    assert "cancelOrder" not in plant.instant_actions()


@pytest.mark.parametrize(
    ("version", "mode", "keeps_order", "sent"),
    [
        *(slow(version, "MANUAL", False, set()) for version in ("2.0", "2.1")),
        *(slow("2.0", mode, True, set()) for mode in ("SERVICE", "TEACHIN")),
        *(("2.1", mode, True, set()) for mode in ("SERVICE", "TEACHIN")),
        ("3.0", "MANUAL", False, set()),
        ("3.0", "INTERVENED", True, {"cancelOrder"}),
        ("3.0", "STARTUP", False, set()),
        ("3.0", "SERVICE", False, set()),
        ("3.0", "TEACH_IN", False, set()),
        ("3.0", "DANCING", True, set()),
    ],
)
def test_a_mode_is_named_and_the_vehicle_is_sent_only_what_it_allows(
    version, mode, keeps_order, sent
):
    with Plant(LANE, version) as plant:
        vehicle = under_way(plant)
        position, count = vehicle.position, len(plant.sent)
        vehicle.operating_mode = mode
        assert bool(vehicle._way) == keeps_order
        plant.run_for(20)
        unknown = "unknown " * (mode == "DANCING")
        assert plant.reason("a") == f"it is in the {unknown}operating mode {mode!r}"
        assert (vehicle.position, sent_since(plant, count)) == (position, sent)
        assert base_of(plant) <= held_cells(plant)
        vehicle.operating_mode = "AUTOMATIC"
        plant.run_for(4)
        assert vehicle.position != position
        plant.finish()
    assert plant.notices[1:] == ["a: back at work."]


@pytest.mark.parametrize(("version", "mode"), [("3.0", "INTERVENED"), slow("2.1", "SERVICE")])
@pytest.mark.parametrize("driver_restarts", [False, True])
def test_one_that_is_steered_away_keeps_its_cells_until_its_order_is_gone(
    version, mode, driver_restarts
):
    with Plant(TWO_ROWS, version) as plant:
        vehicle = under_way(plant)
        plant.is_lost = lambda topic: topic.endswith("a/instantActions")
        vehicle.operating_mode = mode
        vehicle.position = TWO_ROWS.warehouse.position((1, 2))
        plant.run_for(3)
        if driver_restarts:
            plant.start_master("maker")
            vehicle._told = None
            plant.run_for(3)
        vehicle.operating_mode = "AUTOMATIC"
        for _ in range(12):
            plant.step()
            assert set() < base_of(plant) <= held_cells(plant)
        plant.is_lost = lambda _: False
        plant.finish()


def test_one_that_is_steered_away_does_not_drive_back_through_another():
    with Plant(TWO_ROWS, "3.0") as plant:
        vehicle = under_way(plant)
        other = plant.floor.vehicles["b"]
        vehicle.operating_mode, other.fatal_error = "INTERVENED", "it stays in the way"
        plant.run_for(1)
        vehicle.position = TWO_ROWS.warehouse.position((0, 0))
        plant.run_for(3)
        vehicle.operating_mode = "AUTOMATIC"
        plant.run_for(10)
        other.fatal_error = ""
        plant.finish()
    assert plant.refusals() == []


@pytest.mark.parametrize("mode", ["STARTUP", "DANCING"])
def test_a_pod_is_not_taken_to_be_down_on_the_word_of_a_state_that_may_be_wrong(mode):
    with Plant(LANE, "3.0") as plant:
        vehicle, logbook = plant.floor.vehicles["a"], plant.master.robots["a"].logbook
        plant.until(lambda: vehicle.load and vehicle._due)
        vehicle.reboot()
        vehicle.operating_mode = mode
        place = vehicle.position
        at = {"x": place.real, "y": place.imag, "theta": 0, "mapId": "map", "localized": True}
        spoil_states(vehicle, lambda _: {"loads": [], "mobileRobotPosition": at})
        plant.run_for(20)
        assert (logbook.state.served, plant.is_finished) == ((), False)
        del vehicle._state
        vehicle.operating_mode = "AUTOMATIC"
        plant.finish()


def test_the_fleet_waits_for_a_vehicle_that_starts_up_with_states_that_are_incomplete():
    with Plant(LANE, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle.operating_mode = "STARTUP"
        vehicle._state = lambda: {"operatingMode": "STARTUP"}
        plant.until(lambda: plant.notices)
        assert "a: it is in the operating mode 'STARTUP'" in plant.notices[0]
        del vehicle._state
        vehicle.operating_mode = "AUTOMATIC"
        plant.finish()
    assert len(plant.notices) == 1


@pytest.mark.parametrize(
    ("version", "level", "more"),
    [
        *(slow(version, "FATAL", "") for version in ("2.0", "2.1")),
        ("3.0", "FATAL", ""),
        ("3.0", "DIRE", ", of the unknown level 'DIRE'"),
    ],
)
def test_with_these_errors_it_keeps_its_order_and_goes_on_once_they_are_gone(version, level, more):
    with Plant(LANE, version) as plant:
        vehicle = under_way(plant)
        position, count = vehicle.position, len(plant.sent)
        vehicle.errors = {"noLaser": level}
        plant.run_for(30)
        assert plant.reason("a") == f"it reports noLaser{more}"
        assert vehicle.position == position
        assert sent_since(plant, count) - {"clearInstantActions"} == {"stateRequest"}
        assert set() < base_of(plant) <= held_cells(plant)
        vehicle.errors = {}
        plant.finish()
    assert plant.notices[1:] == ["a: back at work."]


@pytest.mark.parametrize("when", ["idle", "centring", "driving", "carrying"])
def test_a_critical_error_that_lasts_until_the_next_order_gets_one(when):
    with Plant(LANE, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle.position += 0.3 * (when == "centring")
        plant.until(lambda: when == "idle" or vehicle._way)
        plant.until(lambda: when != "carrying" or (vehicle.load and vehicle._way))
        vehicle.errors = {"NODE_UNREACHABLE": "CRITICAL"}
        plant.until(lambda: plant.reason("a") == "it has reported NODE_UNREACHABLE")
        since_s = plant.now_s
        plant.until(lambda: not vehicle.errors)
        assert plant.now_s - since_s < 10
        plant.finish()
    assert plant.refusals() == []


@pytest.mark.slow
def test_a_critical_error_that_stays_is_tried_ever_less_often_and_at_once_when_it_is_gone():
    def accept(order):
        type(vehicle)._accept(vehicle, order)
        vehicle.errors = {"BLOCKED_ZONE_VIOLATION": "CRITICAL"}

    with Plant(LANE, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle._accept = accept
        plant.run_for(90)
        assert plant.reason("a") == "it has reported BLOCKED_ZONE_VIOLATION"
        assert len({order["orderId"] for order in plant.orders()}) == 4
        del vehicle._accept
        position, vehicle.errors = vehicle.position, {}
        plant.run_for(4)
        assert vehicle.position != position
        plant.finish()


@pytest.mark.parametrize(("version", "seconds"), [slow("2.1", 6), ("3.0", 30), slow("2.1", 90)])
def test_a_protective_field_is_named_and_work_goes_on_as_soon_as_it_is_free(version, seconds):
    with Plant(LANE, version) as plant:
        vehicle = under_way(plant)
        vehicle.is_field_violated = True
        plant.run_for(seconds)
        assert plant.reason("a") == "its protective field is violated"
        vehicle.is_field_violated = False
        plant.run_for(2)
        assert plant.reason("a") == ""
        plant.run_for(8)
        assert vehicle.load
        plant.finish()
    assert plant.notices == ["a: its protective field is violated.", "a: back at work."]


def test_a_pause_holds_a_vehicle_whose_protective_field_becomes_free():
    with Plant(LANE) as plant:
        vehicle = under_way(plant)
        position, vehicle.is_field_violated = vehicle.position, True
        plant.run_for(6)
        plant.managers.executor.set_paused(True)
        plant.run_for(2)
        vehicle.is_field_violated = False
        plant.run_for(6)
        assert abs(vehicle.position - position) < 1


def test_a_violated_field_that_stops_nothing_holds_nothing_up():
    with Plant(LANE) as plant:
        safety = {"eStop": "NONE", "fieldViolation": True}
        spoil_states(plant.floor.vehicles["a"], lambda _: {"safetyState": safety})
        plant.finish()
    assert plant.notices == []


@pytest.mark.parametrize("version", ["2.1", "3.0"])
def test_the_table_has_every_mode_and_level_of_the_official_schemas(version):
    if not (folder := os.environ.get("VDA5050_SCHEMAS")):
        pytest.skip("VDA5050_SCHEMAS does not name a folder with the schemas in 2.1.0/ and 3.0.0/")
    text = Path(folder, f"{version}.0", "state.schema").read_text()
    for field, rows in (("operatingMode", MODES), ("errorLevel", LEVELS)):
        names = re.search(rf'(?s)"{field}": {{.*?"enum": (\[.*?\])', text)[1]
        assert set(json.loads(names)) == {row.name for row in rows if version[0] in row.versions}


def test_the_docs_give_the_table():
    words = {True: "yes", False: "no", Takes.ALL: "all", Takes.NOTHING: "nothing"}
    words |= {
        Takes.INSTANT: "instant actions",
        Takes.ORDERS | Takes.CANCEL: "orders, `cancelOrder`",
    }
    words |= {Belief.ALL: "all", Belief.POSITION: "its position", Belief.NOTHING: "nothing"}
    for kind, rows in (("mode", MODES), ("level", LEVELS)):
        for name, versions, *meanings in rows:
            first = f"`{name}`" if name else f"Any other {kind}"
            cells = [first, ", ".join(versions.split()) or "none", *map(words.get, meanings)]
            assert f"| {' | '.join(cells)} |" in DOCS.read_text()
