"""Master control against strict vehicles, over a real broker."""

import asyncio
import json
import os
import random
import threading
from dataclasses import replace
from pathlib import Path

import jsonschema
import pytest
from vehicles import Plant, needs_mosquitto
from warehouses import drawn

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Battery, Timing
from rmfs_fleet.robots.vda5050.link import Link
from rmfs_fleet.simulation.vda5050 import acceptance

pytestmark = needs_mosquitto
PODS = [(1, 2), (4, 2), (2, 2), (5, 2), (1, 2)]
FLOOR = replace(
    drawn("C..S..C ....... .PP.PP. .......", [(0, 3), (3, 3), (6, 3)], PODS), timing=Timing(1, 2, 1)
)
ON_BATTERIES = replace(FLOOR, battery=Battery(200_000, 10_000, 0.19))


def actions_in(orders):
    return {a["actionType"] for order in orders for node in order["nodes"] for a in node["actions"]}


@pytest.mark.parametrize("version", ["2.0", "2.1", "3.0"])
def test_vehicles_serve_and_charge_and_refuse_nothing(version):
    with Plant(ON_BATTERIES, version) as plant:
        run = plant.finish()
    assert (plant.refusals(), plant.notices) == ([], [])
    assert actions_in(plant.orders()) == {"pick", "drop", "startCharging", "stopCharging"}
    assert any(route.charges for route in run.routes)
    assert any(order["orderUpdateId"] > 2 for order in plant.orders())
    assert any(not order["nodes"][-1]["released"] for order in plant.orders())


@pytest.mark.parametrize("version", ["2.1", "3.0"])
@pytest.mark.parametrize("motion", [None, Motion(2, 3, reverses=True)])
def test_every_message_fits_the_official_schemas(version, motion):
    folder = os.environ.get("VDA5050_SCHEMAS")
    if not folder:
        pytest.skip("VDA5050_SCHEMAS does not name a folder with the schemas in 2.1.0/ and 3.0.0/")
    rng = random.Random(0)
    with Plant(replace(ON_BATTERIES, motion=motion), version) as plant:
        plant.is_lost = lambda _: rng.random() < 0.2
        plant.until(lambda: plant.floor.vehicles["a"].load)
        plant.floor.vehicles["a"].reboot()
        plant.finish()
    for subject in ("order", "instantActions", "state", "connection", "factsheet"):
        schema = json.loads(Path(folder, f"{version}.0", f"{subject}.schema").read_text())
        validator = jsonschema.validators.validator_for(schema)(schema)
        messages = [message for each, message in plant.sent if each == subject]
        assert messages
        for message in messages:
            validator.validate(message)


@pytest.mark.parametrize("seed", range(4))
def test_lost_messages_and_reboots_lose_no_task(seed):
    rng = random.Random(seed)
    with Plant(FLOOR, ["2.1", "3.0"][seed % 2]) as plant:
        plant.is_lost = lambda _: rng.random() < 0.3
        vehicles = list(plant.floor.vehicles.values())
        plant.until(
            lambda: vehicles[0].position.real % 1 != 0.5 or vehicles[0].position.imag % 1 != 0.5
        )
        vehicles[0].reboot()
        for _ in range(12):
            plant.until(lambda: rng.random() < 0.04)
            rng.choice(vehicles).reboot()
        plant.finish()
    assert any(node["nodeId"].startswith("start") for o in plant.orders() for node in o["nodes"])


def test_the_broker_restarts_while_pods_are_carried():
    with Plant(FLOOR) as plant:
        plant.until(lambda: any(vehicle.load for vehicle in plant.floor.vehicles.values()))
        plant.server.close()
        plant.until(lambda: any("cannot be reached" in notice for notice in plant.notices))
        plant.start_broker()
        plant.finish()
    assert "a: back at work." in plant.notices


def test_a_vehicle_that_rejects_its_orders_is_down_and_others_do_its_work():
    with Plant(FLOOR) as plant:
        vehicle = plant.floor.vehicles["a"]
        vehicle._accept = lambda _: vehicle.refuse(acceptance.NO_ROUTE, "no such place")
        run = plant.finish()
    assert "a: it does not take its orders: noRouteError: no such place." in plant.notices
    assert run.routes[0].jobs == ()


def test_errors_manual_mode_and_the_last_will_put_a_vehicle_down():
    def down_because():
        return "".join(agv.reason for agv in plant.managers.allocator.status().agvs[:1])

    with Plant(FLOOR, "3.0") as plant:
        vehicle = plant.floor.vehicles["a"]
        plant.until(lambda: vehicle.load)
        vehicle.fatal_error = "a wheel is off"
        plant.until(lambda: "a wheel is off" in down_because())
        vehicle.fatal_error, vehicle.operating_mode = "", "MANUAL"
        vehicle.clear_order()
        plant.until(lambda: "MANUAL" in down_because())
        vehicle.operating_mode = "AUTOMATIC"
        plant.until(lambda: "a: back at work." in plant.notices)
        plant.floor.links["a"]._client.socket().shutdown(2)
        plant.until(lambda: "a: it is not connected." in plant.notices)
        plant.finish()


def test_a_vehicle_that_is_moved_by_hand_is_seen_and_rejoins():
    with Plant(replace(FLOOR, tasks=FLOOR.tasks[:2])) as plant:
        plant.floor.vehicles["a"].position += 0.2
        plant.until(lambda: plant.master.tick > 1)
        idle = next(a for a, robot in plant.master.robots.items() if not robot.logbook.steps)
        vehicle, state = plant.floor.vehicles[idle], plant.master.robots[idle].logbook.state
        vehicle.position = FLOOR.warehouse.position((0, 0))
        vehicle.clear_order()
        plant.until(lambda: state.cell == (0, 0))
        plant.until(lambda: plant.is_finished)
    assert plant.refusals() == []


def test_a_failed_pick_is_tried_again():
    with Plant(replace(FLOOR, tasks=FLOOR.tasks[:1])) as plant:
        vehicles = plant.floor.vehicles.values()
        plant.until(lambda: any(vehicle._due for vehicle in vehicles))
        vehicle = next(vehicle for vehicle in vehicles if vehicle._due)
        vehicle._statuses[vehicle._due.pop().action_id] = "FAILED"
        plant.finish()
    picks = {
        a["actionId"]
        for o in plant.orders()
        for n in o["nodes"]
        for a in n["actions"]
        if a["actionType"] == "pick"
    }
    assert len(picks) == 2


def test_malformed_messages_are_ignored_and_told():
    with Plant(FLOOR) as plant:
        plant.until(lambda: plant.floor.vehicles["a"].load)
        state = next(message for subject, message in plant.sent if subject == "state")
        payloads = [b"{", b"\xff", b"[]", b"[" * 10**5, b" " * 2**21, b"null"]
        wrong = [{"driving": "yes"}, {"agvPosition": {"x": float("nan")}}, {"errors": [1]}]
        for payload in payloads + [json.dumps(state | each).encode() for each in wrong]:
            for subject in ("state", "connection"):
                Link.publish(plant.link, f"uagv/v2/maker/a/{subject}", payload)
            plant.step()
        plant.finish()
    assert plant.notices[0].startswith("a: ignoring a malformed state (Invalid JSON")


def test_vehicles_that_start_away_from_home_and_off_centre_are_brought_in():
    with Plant(FLOOR) as plant:
        plant.floor.vehicles["b"].position += 0.4 + 2.3j
        run = plant.finish()
    assert [route.path[0] for route in run.routes] == [(0, 3), (3, 1), (6, 3)]
    assert plant.notices == ["b: it is being brought to the middle of [3, 1].", "b: back at work."]
    assert plant.refusals() == []


def test_vehicles_leave_and_join_and_master_control_dies_while_pods_are_carried():
    with Plant(FLOOR) as plant:
        site, vehicles = plant.managers.executor, plant.floor.vehicles
        plant.until(lambda: vehicles["b"].load)
        plant.run_for(2)
        site.remove_agv("b", pod_is_back=True)
        site.add_agv("new", (0, 1))
        plant.until(lambda: "new" in vehicles and any(each.load for each in vehicles.values()))
        assert list(plant.master.robots) == ["a", "c", "new"]
        plant.start_master("maker")
        plant.run_for(10)
        site.add_agv("b")
        run = plant.finish()
    placed = {route.agv: [each.cell for each in route.placements] for route in run.routes}
    assert placed == {"a": [], "b": [None, (3, 3)], "c": [], "new": [None, (0, 1)]}


def test_a_vehicle_off_the_grid_is_named_before_any_order():
    with Plant(FLOOR) as plant:
        plant.floor.vehicles["b"].position -= 2j
        plant.floor._require_no_collision = lambda: None  # To it, all off the grid is wall.
        with pytest.raises(InputError, match=r"^b is not at its home .* nearest cell \[3, 5\]"):
            plant.finish()
    assert plant.orders() == []


def test_a_vehicle_side_that_others_wrote_serves_the_tasks():
    from vda5050 import VehicleClient, VehicleConfig
    from vda5050.client.agv.executor import OrderExecutor

    async def vehicle(agv):
        url = f"mqtt://{plant.broker}"
        config = VehicleConfig(
            broker_url=url, manufacturer="other", serial_number=agv.id, validate_messages=True
        )
        orders = asyncio.Queue()
        async with VehicleClient(config) as client:
            client.on_order(orders.put_nowait)
            x, y = FLOOR.warehouse.centre(agv.home)
            client.update_position(x=x, y=y, theta=0.0, map_id="map")
            while not plant.is_finished:
                if orders.empty():
                    await asyncio.sleep(0.005)
                    continue
                order = orders.get_nowait()
                # Its executor raises on an update that changes only the horizon.
                if not order.order_update_id or any(node.released for node in order.nodes[1:]):
                    await OrderExecutor(client.publisher).run(order)

    async def vehicles():
        await asyncio.gather(*map(vehicle, FLOOR.agvs))

    with Plant(FLOOR, has_vehicles=False) as plant:
        thread = threading.Thread(target=asyncio.run, args=[vehicles()], daemon=True)
        thread.start()
        plant.finish()
        thread.join()
    assert actions_in(plant.orders()) == {"pick", "drop"}
