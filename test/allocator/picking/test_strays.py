"""Pods that were left behind when their AGVs were taken off the floor."""

from dataclasses import replace

import pytest
from picking_runs import PickingRun, order, picked_in, pods_in, shop

from rmfs_fleet.model.errors import FieldError, NotFoundError
from rmfs_fleet.model.view import FleetView

GRID = "..S... ...... ...... .P_P_. ......"
POD, OTHER, FREE, LEFT_IN = (1, 3), (3, 3), (4, 3), (5, 1)


def carrying(state=None, homes=((0, 4), (5, 4)), moves=(), until_done=True):
    stock, orders = {POD: {"a": 9}}, [order("o", 3, a=1)]
    live = PickingRun(
        shop(stock, orders, grid=GRID, homes=homes, storage="any"), state, until_done=until_done
    )
    live.step()
    for move in moves:
        live.move_pod(*move)
    live.until(lambda: any(cell[1] < 3 for cell in live.carried().values()))
    live.step()
    return live, next(state.agv for state in live.fleet.report().states if state.pod)


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("place", [POD, FREE])
def test_a_pod_whose_place_is_corrected_is_no_stray(tmp_path, place, restarts):
    live, agv = carrying(tmp_path)
    live.site.remove_agv(agv, pod_at=LEFT_IN)
    live.step(3)
    assert f"was left in {list(LEFT_IN)}" in live.order_status("o").reason
    live.move_pod(POD, place)
    if restarts:
        live.restart()
    live.step(3)
    assert (live.allocator.status().strays, live.allocator.status().closed) == ((), ())
    assert picked_in(live.finish()) == {("o", "a"): 1}


def test_a_pod_may_be_left_in_the_place_that_it_was_going_to_and_in_no_other():
    live, agv = carrying(until_done=False)
    live.until(live.store.trips.places)
    (place,) = live.store.trips.places()
    live.until(lambda: live.state(agv).cell == place)
    with pytest.raises(FieldError, match="where a pod stands"):
        live.site.remove_agv(agv, pod_at=OTHER)
    live.site.remove_agv(agv, pod_at=place)
    live.step(2)
    assert live.allocator.status().strays == ((POD, place),)
    live.move_pod(POD, place)
    live.step(3)
    assert (live.allocator.status().strays, live.store.pod_status(POD).cell) == ((), place)


def test_a_stray_has_its_own_name_wherever_it_stood_last():
    live, agv = carrying(moves=[(OTHER, FREE), (POD, OTHER)])
    live.site.remove_agv(agv, pod_at=LEFT_IN)
    live.site.return_pod(OTHER)
    live.step(3)
    assert live.allocator.status().strays == ((POD, LEFT_IN),)
    view = FleetView(live.scenario)
    view.snapshot, view.status = live.managers.snapshot, live.allocator.status()
    assert view.standing_pods() == dict(view.frame().moved) == {POD: LEFT_IN, OTHER: FREE}
    with pytest.raises(NotFoundError):
        live.site.return_pod(FREE)
    live.site.return_pod(POD)
    live.finish()


def test_so_has_the_pod_of_an_agv_that_the_scenario_no_longer_lists(tmp_path):
    live, agv = carrying(tmp_path, moves=[(POD, FREE)])
    others = tuple(each for each in live.scenario.agvs if each.id != agv)
    live.scenario = replace(live.scenario, agvs=others)
    live.restart()
    assert [stray.pod for stray in live.site.site.strays] == [POD]


def test_the_last_agv_loses_its_pod_too():
    live, agv = carrying(homes=[(0, 4)])
    live.site.remove_agv(agv, pod_is_back=True)
    live.step(2)
    assert [pod.agv for pod in pods_in(live.store)] == ["", ""]
    live.move_pod(POD, FREE)
    live.site.add_agv(agv)
    live.finish()
