"""Requests to a fleet in this process, from other threads."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from picking_runs import order, shop
from served import served
from warehouses import HALL_PODS, drawn

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.executor.stall import STANDING_CYCLES
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import NotFoundError, UnavailableError
from rmfs_fleet.model.gateway import MOST_WAITING, Marker
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.simulation import mailbox, pacer

LANE = "P...S ....."
POD = HALL_PODS[0]


def cells_of(gateway):
    return [agv.cell for agv in gateway.status().agvs]


def test_tasks_from_many_threads_are_each_served_once():
    scenario = drawn(LANE, [(1, 1), (2, 1)], [])
    with served(scenario, speed=float("inf")) as fleet, ThreadPoolExecutor(8) as pool:
        tasks = [requests.SubmitTask(str(number // 2), (0, 0)) for number in range(16)]
        assert sum(done.is_new for done in pool.map(fleet.gateway.ask, tasks)) == 8
        with pytest.raises(NotFoundError):
            fleet.gateway.ask(requests.CancelTask("none"))
        fleet.until(lambda: fleet.gateway.status().served == 8)
        fleet.until(lambda: cells_of(fleet.gateway) == [(1, 1), (2, 1)])
        assert audit(scenario, fleet.stop()) == []
        with pytest.raises(UnavailableError, match="has ended"):
            fleet.gateway.ask(requests.SubmitTask("late", (0, 0)))


def test_a_request_is_answered_within_a_long_tick_in_which_the_agv_is_between_cells():
    with served(drawn(LANE, [(3, 0)], [(0, 0)]), speed=0.001, until_done=True) as fleet:
        (marker,) = fleet.gateway.frame().markers
        assert 2.5 < marker.x < 3
        assert marker.y == 0
        assert fleet.gateway.route("a")[:3] == ((2, 0), (1, 0), (0, 0))
        assert fleet.gateway.ask(requests.SubmitTask("new", (0, 0))).is_new
        assert (fleet.gateway.status().open, fleet.simulator.tick) == (2, 1)


@pytest.mark.parametrize(
    "hold",
    [
        lambda gateway, is_held: gateway.ask(requests.SetPaused(is_held)),
        lambda gateway, is_held: gateway.ask(requests.SetCellsClosed([(3, 0), (3, 1)], is_held)),
        lambda gateway, is_held: gateway.ask(requests.SetInService("a", not is_held)),
    ],
    ids=["pause", "closure", "out_of_service"],
)
def test_a_held_fleet_waits_also_after_a_restart(hold, tmp_path):
    scenario = drawn(LANE, [(1, 1)], [(0, 0), (0, 0)])
    with served(scenario, state=tmp_path, until_done=True) as fleet:
        hold(fleet.gateway, True)
    with served(scenario, state=tmp_path, until_done=True) as fleet:
        fleet.step(3 * STANDING_CYCLES)
        assert (fleet.run, fleet.gateway.status().open) == (None, 2)
        hold(fleet.gateway, False)
        assert audit(scenario, fleet.until(lambda: fleet.run)) == []


def test_the_simulator_follows_agvs_that_join_and_leave():
    with served(drawn(LANE, [(1, 1)], [])) as fleet:
        assert fleet.gateway.ask(requests.AddAgv("new", (3, 1))).is_new
        assert fleet.gateway.ask(requests.RemoveAgv("a", None, False)).is_new
        fleet.step(3)
        (marker,) = fleet.gateway.frame().markers
        assert marker == Marker("new", 3, 1, marker.yaw, None)
        assert list(fleet.simulator.agvs) == ["new"]


def test_a_pod_that_is_moved_by_hand_is_fetched_from_there_and_its_pick_waits_for_the_client():
    scenario = shop(
        {(1, 1): {"k": 5}}, grid="S.... .P_P. .....", homes=[(0, 2)], confirm=True, storage="any"
    )
    with served(scenario) as fleet:
        fleet.gateway.ask(requests.CorrectPod((1, 1), cell=(2, 1)))
        assert fleet.gateway.frame().moved == (((1, 1), (2, 1)),)
        assert fleet.gateway.ask(requests.SubmitOrders([order("o", k=2)])).is_new
        (pick,) = fleet.until(fleet.gateway.open_picks)
        fleet.step(100)
        assert fleet.gateway.frame().markers[0].pod == (1, 1)
        assert fleet.gateway.ask(requests.ConfirmPick(pick.number)).is_new
        assert fleet.gateway.ask(requests.ListOrders(id="o")).items[0].state == "served"


def test_with_a_pick_delay_the_pickers_are_simulated():
    scenario = shop({POD: {"k": 5}}, [order("o", k=2)], confirm=True)
    scenario = replace(scenario, disturbances=Disturbances(pick_delay_s=0))
    with served(scenario, until_done=True) as fleet:
        assert len(fleet.until(lambda: fleet.run).picking.picks) == 2


def test_requests_beyond_the_limit_or_the_patience_are_refused_and_not_carried_out(monkeypatch):
    monkeypatch.setattr(mailbox, "PATIENCE_S", 0.001)
    box, done = mailbox.Mailbox(), []
    for cause in ["not answered"] * MOST_WAITING + ["wait for the fleet already"]:
        with pytest.raises(UnavailableError, match=cause):
            box.ask(lambda: done.append(1))
    monkeypatch.undo()
    box.serve(0.0, time.monotonic() + 60)
    with box.served_meanwhile():
        assert box.ask(threading.current_thread) is not threading.current_thread()
    assert done == []


class Clock:
    """Stands in for `time` and the mailbox, whose requests take all that they are given."""

    def __init__(self, monkeypatch, paced, is_flooded=False):
        self.now, self._is_flooded, self._paced = 0.0, is_flooded, paced
        monkeypatch.setattr(pacer, "time", self)
        paced.mailbox = self

    def monotonic(self):
        return self.now

    def serve(self, until, at_most_until):
        self.now = max(self.now, until, at_most_until * self._is_flooded)

    def after(self, ticks_s, steps_done=int):
        for tick_s in ticks_s:
            self.now += tick_s
            self._paced.wait(steps_done)
        return self.now


def test_late_ticks_are_made_up_for_but_a_long_halt_is_not(monkeypatch):
    clock = Clock(monkeypatch, pacer.Pacer(1.0))
    assert clock.after([0, 0.5, 1.8, 0.5, 0.1]) == pytest.approx(5)
    assert clock.after([60, 0, 0, 0]) == pytest.approx(5 + 60 + 2)


def test_a_flood_gets_only_a_share_of_a_fleet_without_time_to_spare(monkeypatch):
    clock = Clock(monkeypatch, pacer.Pacer(0.0), is_flooded=True)
    assert clock.after([0, 1, 1, 1, 1]) == pytest.approx(5)


def test_at_full_speed_a_fleet_slows_down_only_while_it_stands(monkeypatch):
    clock, steps = Clock(monkeypatch, pacer.Pacer(0.0, rests=True)), iter(range(1, 1000))
    assert clock.after([0] * 300) == pytest.approx(2)
    assert clock.after([0] * 300, steps.__next__) == pytest.approx(2)
