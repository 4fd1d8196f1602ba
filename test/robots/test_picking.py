"""Trips that rest at stations and end in other places, on MuJoCo's robots and VDA 5050 vehicles."""

from dataclasses import replace

import pytest
from picking_runs import pods_in
from picking_sites import GRID, MOTION, write_site
from vehicles import Plant, needs_mosquitto
from warehouses import drawn
from wheels import Wheels

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Load, Timing
from rmfs_fleet.model.steps import Step, StepKind, Steps
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.storage.formats.scenario import load_scenario

LANE = drawn(
    "P_PS",
    [(0, 0)],
    [],
    picking=Picking(storage="any"),
    drive_under_pods=True,
    timing=Timing(lift_s=1),
)
GOODS_IN = {"receipts": "receipts.csv"}
AT_R = GOODS_IN | {"grid": GRID.replace("S\n", "R\n")}
SITES = [
    {},
    {"motion": MOTION, "speed_m_per_s": 1.5} | AT_R,
    {"drive_under_pods": True} | GOODS_IN,
    {"motion": MOTION | {"reverses": True}, "drive_under_pods": True},
]


def arrived(accel, grid="P_PS", picking=LANE.picking):
    """A robot lifts until 1 s, and is three cells on at 4 s."""
    scenario = replace(
        LANE,
        warehouse=replace(LANE.warehouse, rows=(grid,)),
        picking=picking,
        motion=Motion(accel, 1, reverses=True),
    )
    recorder = Recorder(scenario)
    logbook = Logbook(scenario.agvs[0], scenario.warehouse, recorder)
    logbook.confirm()
    steps = [Step(StepKind.MOVE, (x, 0), 0) for x in (1, 2, 3)]
    logbook.receive(Steps("a", 0, (Step(StepKind.LIFT, (0, 0), 0), *steps)), 0)
    for recorder.run_s in (1, 2, 3, 4):
        logbook.finish(recorder.run_s)
    return logbook, recorder


@pytest.mark.parametrize(("accel", "tick"), [(0.5, 6), (0.05, 4)])
def test_an_arrival_is_reported_when_the_record_has_it_unless_motion_is_far_off(accel, tick):
    logbook, recorder = arrived(accel)
    assert recorder.run().routes[0].path.index((3, 0)) == tick
    assert [logbook.report(each, "", None).cell for each in range(4, 8)] == [
        (3, 0) if each >= tick else (2, 0) for each in range(4, 8)
    ]


def test_a_recall_leaves_an_arrival_that_is_not_yet_reported():
    logbook, _ = arrived(0.5)
    logbook.receive(Steps("a", 3, (), recall=1), 0)
    state = logbook.report(5, "", None)
    assert (state.steps_done, state.kept) == (3, (Step(StepKind.MOVE, (3, 0), 0),))


@pytest.mark.parametrize(("picking", "tick"), [(LANE.picking, 6), (None, 0)])
def test_a_station_for_stowing_is_awaited_like_any_but_is_floor_without_picking(picking, tick):
    _, recorder = arrived(0.5, "P_PRS", picking)
    assert recorder.first_report("a") == tick


@pytest.mark.parametrize("grid", ["P_PS", "P_PRS"])
def test_no_departure_is_recorded_before_its_grant_or_faster_than_motion(grid):
    logbook, recorder = arrived(0.5, grid)
    recorder.run_s = 20.0
    logbook.receive(Steps("a", 4, (Step(StepKind.MOVE, (2, 0), 0),)), 0)
    logbook.finish(20.2)
    assert recorder.run().routes[0].path[20:] == ((3, 0), (3, 0), (3, 0), (2, 0))


def test_mujoco_follows_its_pods():
    physics, position = Physics(LANE), LANE.warehouse.position
    physics.set_lift(0, 0.05)
    physics.put("a", Place(position((1, 0))))
    physics.advance(0.05)
    physics.set_lift(0, 0.0)
    assert physics.pods.pod_in == {(1, 0): (0, 0), (2, 0): (2, 0)}
    physics.set_lift(0, 0.05)
    physics.put("a", Place(position((2, 0))))
    with pytest.raises(RunError, match=r"between the pod on a and the one at \[2, 0\]"):
        physics.advance(0.05)


def site_with(folder, **keys):
    """Where it has receipts, the last order wants what only they bring."""
    path = write_site(folder, **keys)
    if "receipts" in keys:
        rows = "receipt,sku,quantity,at_s\nr1,nut,5,0\nr1,k0,3,0\nr2,bolt,2,40\n"
        (folder / keys["receipts"]).write_text(rows)
        with (folder / "orders.csv").open("a") as orders:
            orders.write("\nlast,nut,2\nlast,bolt,1\n")
    return load_scenario(path)


def valid_record(scenario, driver, managers):
    run = managers.record(driver.recorder.run())
    assert audit(scenario, run) == []
    assert len(run.picking.picks) == sum(n for order in scenario.orders for _, n in order.lines)
    received = [(receipt.id, *line) for receipt in scenario.receipts for line in receipt.lines]
    assert sorted((s.receipt, s.sku, s.quantity) for s in run.picking.stows) == sorted(received)
    assert {stow.station for stow in run.picking.stows} <= set(scenario.warehouse.stow_stations)
    return run


def finished(wheels):
    wheels.until(lambda: wheels.command and wheels.command.is_finished)
    places = {pod.cell: pod.pod for pod in pods_in(wheels.managers.allocator.store)}
    assert wheels.physics.pods.pod_in == places
    return valid_record(wheels.scenario, wheels.driver, wheels.managers)


def confirm_all(managers):
    stations = managers.allocator.store.stations
    for pick in stations.open_picks():
        (stations.confirm_stow if pick.receipt else stations.confirm)(pick.number)


@pytest.mark.slow
@pytest.mark.parametrize("keys", SITES)
def test_wheeled_robots_pick_orders(tmp_path, keys):
    with Wheels(site_with(tmp_path, **keys), tmp_path / "spool") as wheels:
        finished(wheels)
    assert wheels.notices == []
    assert any(cell != pod for cell, pod in wheels.physics.pods.pod_in.items())


@pytest.mark.slow
def test_trips_go_on_after_restarts_of_the_driver_and_pauses(tmp_path):
    scenario = site_with(tmp_path, orders=4, motion=MOTION, **AT_R)
    with Wheels(scenario, tmp_path / "spool") as wheels:
        store = wheels.managers.allocator.store

        def has(load):
            return lambda: any(wheels.state(agv).load is load for agv in "abc")

        wheels.wait(2)
        for moment in (has(Load.LOADED), store.stations.open_picks, has(Load.RETURNING)):
            wheels.until(moment)
            wheels.start_driver()
            wheels.wait(1.5)
            wheels.site.set_paused(True)
            wheels.wait(5)
            wheels.site.set_paused(False)
        finished(wheels)


@pytest.mark.slow
@needs_mosquitto
@pytest.mark.parametrize("keys", SITES)
def test_vehicles_pick_orders_and_name_each_pod_alike_at_both_ends(tmp_path, keys):
    with Plant(site_with(tmp_path, **keys)) as plant:
        plant.until(lambda: plant.is_finished)
        run = valid_record(plant.scenario, plant.master, plant.managers)
        assert (plant.refusals(), plant.notices) == ([], [])
    named = {
        action["actionId"]: (action["actionType"], action["actionParameters"][-1]["value"])
        for order in plant.orders()
        for node in order["nodes"]
        for action in node["actions"]
    }
    pods = ["pod_{}_{}".format(*trip.pod) for route in run.routes for trip in route.trips]
    assert sorted(named.values()) == sorted((k, pod) for k in ("pick", "drop") for pod in pods)


@pytest.mark.slow
@needs_mosquitto
def test_vehicles_wait_for_a_picker_without_a_limit_and_go_on_after_recalls(tmp_path):
    scenario = site_with(tmp_path, orders=3, picking={"confirm": True}, motion=MOTION, **AT_R)
    with Plant(scenario, patience_s=20) as plant:
        managers = plant.managers
        plant.until(managers.allocator.store.stations.open_picks)
        plant.run_for(200)
        assert (plant.notices, plant.is_stalled) == ([], False)
        for turn in range(100):
            confirm_all(managers)
            plant.run_for(3)
            if plant.is_finished:
                break
            managers.executor.set_paused(turn % 3 == 0)
        assert "cancelOrder" in plant.instant_actions()
        valid_record(plant.scenario, plant.master, managers)
