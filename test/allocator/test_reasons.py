"""What people are told of why something waits."""

from dataclasses import replace

import httpx
import pytest
from driving import Lookups, SteppedRun
from picking_runs import PickingRun, order, shop
from warehouses import HALL, HALL_PODS, drawn, hall

from rmfs_fleet.model.errors import ConflictError
from rmfs_fleet.model.scenario import Disturbances, Timing
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.simulation.local_gateway import LocalGateway
from rmfs_fleet.simulation.pacer import Pacer
from rmfs_fleet.web.access import Access
from rmfs_fleet.web.server import serving

POD = HALL_PODS[0]


def test_a_lone_agv_gives_way_to_nobody():
    slow_turns = Timing(turn_s=9, clearance_s=1)
    live, reasons = SteppedRun(hall(1, 3, timing=slow_turns, disturbances=Disturbances(0.2))), set()
    while not live.is_over:
        live.step()
        reasons.add(live.allocator.status().agvs[0].reason)
    assert reasons == {"", "it waits for its route", "it waits for its next step"}


def test_before_the_start_that_is_the_reason():
    scenario = shop({POD: {"a": 1}}, [order("o", a=1), order("later", 9, a=1)], [POD])
    allocator = PickingRun(scenario).allocator
    assert Lookups(allocator).task("1").reason == "the fleet has not started"
    assert Lookups(allocator).order("o").reason == "the fleet has not started"
    assert Lookups(allocator).order("later").reason == "it does not arrive until 9 s"
    for cancel in (lambda: allocator.cancel("1"), lambda: allocator.store.orders.cancel("o")):
        with pytest.raises(ConflictError, match="the fleet has not started"):
            cancel()


def test_before_the_start_a_listed_agv_exists():
    live = SteppedRun(hall())
    gateway = LocalGateway(live.scenario, live.fleet, live.managers, pacer := Pacer(0))
    with pacer.mailbox.served_meanwhile(), serving(gateway, Access("127.0.0.1", 0)) as server:
        listed, other = (httpx.get(f"{server.url}/v1/agvs/{agv}", trust_env=False) for agv in "az")
    assert (listed.json()["reason"], other.status_code) == ("the fleet has not started", 404)


def test_a_task_that_is_due_and_cannot_be_written_down_says_so():
    live = SteppedRun(hall(every_s=3))
    live.step()
    live.managers.work_journal.sql.execute("PRAGMA query_only = ON")
    live.step(5)
    assert "cannot be written" in Lookups(live.allocator).task("2").reason


@pytest.mark.parametrize("has_picking", [False, True])
def test_with_every_agv_out_of_service_a_person_is_needed_once_there_is_work(has_picking):
    scenario = shop({POD: {"a": 1}}, [order("o", 9, a=1)], [POD]) if has_picking else hall(tasks=1)
    live = SteppedRun(replace(scenario, tasks=(replace(scenario.tasks[0], at_s=9),)))
    for agv in "abc":
        live.site.set_in_service(agv, False)
    live.step(3)
    assert not any(agv.needs_help for agv in live.allocator.status().agvs)
    live.step(9)
    status = live.allocator.status()
    waiting = [*status.tasks, *(status.picking.orders if has_picking else ())]
    assert {(each.reason, each.is_blocked) for each in waiting} == {("no AGV is in service", True)}
    assert (status.notice, len(waiting)) == ("no AGV is in service", 1 + has_picking)
    assert all(agv.needs_help for agv in status.agvs)


def test_a_task_is_blocked_while_its_pod_is_held_for_one_that_is():
    live = SteppedRun(drawn(HALL, [(2, 6), (4, 6)], [POD, POD], disturbances=Disturbances(0.1)))
    live.until(lambda: any(s.load and s.cell[1] == 0 for s in live.fleet.report().states))
    carrier = next(state for state in live.fleet.report().states if state.load)
    live.garble = lambda report: replace(
        report, states=tuple(replace(s, fault="stuck" * bool(s.load)) for s in report.states)
    )
    live.step(3)
    (other,) = {"1", "2"} - {carrier.task}
    assert live.reasons()[other] == f"its pod is in use for task {carrier.task}, which is blocked"


def test_a_task_that_gets_no_route_does_not_keep_its_pod_from_the_next():
    tasks, homes = [((0, 1), (7, 0)), ((0, 1), (5, 0))], [(4, 0), (6, 0)]
    live = SteppedRun(
        drawn(".....S.S P@@@@@@@", homes, tasks, disturbances=Disturbances(0.1)),
        Settings(allocator="greedy"),
        until_done=False,
    )
    live.until(lambda: Lookups(live.allocator).task("2").state == "served", 200)
    assert "found no route" in Lookups(live.allocator).task("1").reason
