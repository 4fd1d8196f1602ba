"""Where pods stand: their places, names and labels, and correcting those."""

from dataclasses import replace

import pytest
from picking_runs import PickingRun, order, picked_in, pods_in, shop, trips_of, wanted_in

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import PLACE_POLICIES, OrderLine, PodMove
from rmfs_fleet.model.scenario import Task

LONG = """
    S...........
    ............
    .__..._.PPP.
    ............
"""
FIRST, SECOND, THIRD = PODS = (8, 2), (9, 2), (10, 2)
FREE, ONE_A = (6, 2), {THIRD: {"a": 1}}
# A pod in [3, 2] would wall in the one below it, and one in the middle of the nine has no way out.
BLOCK = """
    S.........
    ..@.@.....
    ..@_@.___.
    ..@P@.___.
    ..@@@._PP.
    ..........
"""


def long_shop(*arguments, **options):
    return shop(*arguments, grid=LONG, homes=[(0, 3), (4, 3)], **options)


def places(live):
    return {pod.pod: pod.cell for pod in pods_in(live.store)}


def test_with_own_storage_every_pod_goes_back_where_it_came_from():
    live = PickingRun(long_shop(tasks=PODS))
    live.finish()
    assert places(live) == {pod: pod for pod in PODS}


@pytest.mark.parametrize("policy", PLACE_POLICIES)
def test_a_pod_that_has_moved_house_keeps_its_name_label_and_stock(policy, tmp_path):
    later = [order("later", 200, a=1)]
    scenario = long_shop({THIRD: {"a": 4}}, later, [THIRD], storage="any", place_policy=policy)
    live = PickingRun(replace(scenario, labels=((THIRD, "R-3"),)), tmp_path)
    live.until(live.carried)
    assert pods_in(live.store)[2].agv in ("a", "b")
    live.step(80)
    live.restart()
    pod = pods_in(live.store)[2]
    assert live.fleet.pods.pod_in[pod.cell] == pod.pod == THIRD != pod.cell
    assert (pod.label, pod.agv, pod.stock) == ("R-3", "", (OrderLine("a", 4),))
    assert (live.next_pick().pod, live.next_pick().label) == (THIRD, "R-3")
    assert len(trips_of(live.finish())) == 2


@pytest.mark.parametrize("under", [False, True])
def test_no_pod_is_ever_walled_in(under):
    pods = [(3, 3), (7, 4), (8, 4)]
    scenario = shop(grid=BLOCK, homes=[(0, 5), (1, 5)], under=under, storage="any")
    tasks = tuple(Task(f"t{n}", pods[(n + 1) % 3], at_s=25 * n) for n in range(9))
    live = PickingRun(replace(scenario, tasks=tasks))
    live.step()
    for cell in (3, 2), (7, 3):
        with pytest.raises(InputError, match="no place in which the fleet keeps a pod"):
            live.move_pod((3, 3), cell)
    assert picked_in(live.finish()) == wanted_in(live.scenario)


def test_a_pod_is_fetched_from_where_it_is_said_to_stand():
    live = PickingRun(long_shop({FIRST: {"a": 1}}, [order("o", 20, a=1)], storage="any"))
    live.step(3)
    live.move_pod(FIRST, FREE)
    assert places(live)[FIRST] == FREE
    run = live.finish()
    assert run.picking.pod_moves == (PodMove(2, FIRST, FREE),)
    assert [route.path[trip.lift] for route in run.routes for trip in route.trips] == [FREE]


def test_a_correction_that_cannot_be_is_refused_and_changes_nothing():
    live = PickingRun(long_shop(tasks=[FIRST], storage="any"))
    live.until(live.carried)
    for pod, cell, cause in [
        (FIRST, FREE, "has the pod"),
        (SECOND, THIRD, "move it first"),
        (SECOND, FIRST, "move it first"),
        (SECOND, (5, 1), "no place"),
        (SECOND, (99, -1), "no place"),
        (FREE, (1, 2), "there is no pod"),
    ]:
        with pytest.raises(InputError, match=cause):
            live.move_pod(pod, cell)
    assert places(live) == {pod: pod for pod in PODS}
    live.finish()


def test_no_pod_is_put_where_an_agv_stands_that_does_not_fit_under_it():
    live = PickingRun(long_shop(ONE_A, [order("later", 90, a=1)], [FIRST], storage="any"))
    live.until(lambda: live.store.stations.items and not live.store.trips.by_pod)
    place = places(live)[FIRST]
    (agv,) = (state.agv for state in live.fleet.report().states if state.cell == place)
    live.move_pod(FIRST, FIRST if place != FIRST else FREE)
    with pytest.raises(InputError, match=f"{agv} is in"):
        live.move_pod(SECOND, place)
    live.finish()


def test_no_pod_is_put_in_the_way_of_one_that_has_been_given_another_place():
    live = PickingRun(long_shop(tasks=[THIRD], storage="any", under=True))
    live.until(live.store.trips.places)
    (place,) = live.store.trips.places()
    live.until(lambda: any(place in agv.cells_ahead() for agv in live.fleet.agvs.values()))
    live.step()
    live.store.trips.forget()  # As in a restart.
    with pytest.raises(InputError, match="on its way to"):
        live.move_pod(FIRST, place)
    live.finish()


def test_the_operators_word_on_a_removed_agvs_pod_outweighs_its_late_report():
    live = PickingRun(long_shop(ONE_A, [order("later", 70, a=1)], [THIRD], storage="any"))
    live.until(lambda: any(state.served for state in live.fleet.report().states))
    (agv,) = (state.agv for state in live.fleet.report().states if state.served)
    assert THIRD not in live.fleet.pods.pod_in
    live.site.remove_agv(agv, pod_is_back=True)
    live.step(2)
    live.site.add_agv(agv)
    live.step(5)
    assert places(live)[THIRD] == live.fleet.pods.pod_in[THIRD] == THIRD
    assert picked_in(live.finish()) == wanted_in(live.scenario)


def test_a_label_names_one_pod_until_it_is_taken_away():
    store = PickingRun(long_shop()).store
    store.pods.set_label(FIRST, "Ü 1")
    with pytest.raises(InputError, match=r"\[8, 2\] has the label"):
        store.pods.set_label(SECOND, "Ü 1")
    assert store.pods.labelled("Ü 1") == FIRST
    store.pods.set_label(FIRST, "")
    with pytest.raises(InputError, match="no pod has the label"):
        store.pods.labelled("Ü 1")
