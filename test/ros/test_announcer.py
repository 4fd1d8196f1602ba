"""What the allocator's node tells between cycles."""

import pytest
import rclpy
from picking_runs import order, shop
from warehouses import HALL_PODS

from rmfs_fleet.model.settings import Settings
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.nodes import announcer
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.storage.formats.scenario import write_scenario

SCENARIO = shop({HALL_PODS[0]: {"a": 1}}, [order("o", a=1)], confirm=True)


@pytest.fixture
def node():
    write_scenario("site.yaml", SCENARIO)
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs", "-p", "scenario:=site.yaml"])
    node = FleetNode("task_allocator")
    yield node
    node.destroy_node()
    rclpy.shutdown()


def test_a_confirmation_right_after_another_request_is_told_without_a_cycle(
    node, observer, monkeypatch
):
    def have_told(picks):
        rclpy.spin_once(node, timeout_sec=0)
        return heard and len(heard[-1].picks) == picks

    monkeypatch.setattr(announcer, "_SHARE_BETWEEN_CYCLES", 0.001)
    heard = observer.collect(topics.PICKS)
    with Managers(SCENARIO, Settings(), simulate_pickers=False) as managers:
        allocator = managers.allocator
        simulate(SimulatedFleet(SCENARIO), managers, should_stop=allocator.open_picks)
        voice = announcer.Announcer(node, allocator)
        voice.announce_picks()
        observer.until(lambda: have_told(1))
        (pick,) = allocator.open_picks()
        voice.announce_picks_soon()
        allocator.store.stations.confirm(pick.number)
        voice.announce_picks_soon()
        observer.until(lambda: have_told(0))
