"""The public Python interface."""

from dataclasses import replace

import pytest
from driving import QUICK
from warehouses import drawn

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Agv, Disturbances, Event, Task, Timing
from rmfs_fleet.model.warehouse import Warehouse


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"agvs": (Agv("a", (7, 20)), Agv("b", (7, 20)))}, "a and b share the cell"),
        ({"agvs": (Agv("a", (3, 21)),)}, "outside the grid"),
        ({"tasks": (Task("t", (0, 0)),)}, "is on no pod"),
        ({"timing": Timing(lift_s=-1)}, "timing.lift_s"),
        ({"warehouse": Warehouse(("...", "...", ".."))}, "ragged"),
    ],
)
def test_a_scenario_made_in_python_is_checked_like_a_file(change, cause):
    scenario = replace(api.generate(), **change)
    with pytest.raises(api.InputError, match=cause):
        api.allocate(scenario, api.Settings(evaluations=1))
    with pytest.raises(api.InputError, match=cause):
        api.route(scenario, api.Assignment({}))


def test_a_live_fleet_is_run_from_python():
    floor = api.generate(blocks_across=1, blocks_down=2, agvs=2, tasks=0)
    pods = floor.warehouse.pods
    tasks = (api.Task("now", pods[0]), api.Task("later", pods[9], at_s=30))
    scenario = replace(floor, tasks=tasks, agvs=(*floor.agvs, api.Agv("spare", (0, 8))))
    run = api.simulate(scenario, api.Settings(allocator="greedy"))
    assert api.audit(scenario, run) == []
    assert {job.task: job.lift >= 30 for route in run.routes for job in route.jobs} == {
        "now": False,
        "later": True,
    }


def test_a_simulation_that_cannot_finish_says_what_is_left():
    broken = Disturbances(events=(Event(0, break_down="a"),))
    with pytest.raises(api.RunError, match="1 task unserved"):
        api.simulate(drawn("P..S", [(1, 0)], [(0, 0)], disturbances=broken), QUICK)


def test_the_floor_is_a_graph_of_all_cells_but_walls():
    graph = api.floor_graph(drawn("P.S @.@", [(1, 1)], []))
    assert dict(graph.nodes(data="kind")) == {(0, 0): "P", (1, 0): ".", (2, 0): "S", (1, 1): "."}
    assert (graph.number_of_edges(), graph.degree[1, 0]) == (3, 3)
    assert graph.nodes[1, 1]["position"] == (1.5, 0.5)


def test_orders_made_in_python_are_picked():
    floor = api.generate(blocks_across=1, blocks_down=1, agvs=2, tasks=0)
    scenario = replace(
        floor,
        picking=api.Picking(combine=True),
        stock=(api.Stock(floor.warehouse.pods[0], "007", 5),),
        orders=(api.Order("o", (api.OrderLine("007", 2),)),),
    )
    run = api.simulate(scenario, QUICK)
    assert api.audit(scenario, run) == []
    assert [(pick.order, pick.sku) for pick in run.picking.picks] == [("o", "007")] * 2


def test_goods_generated_in_python_are_picked():
    floor = api.generate(blocks_across=1, blocks_down=1, agvs=2, tasks=0)
    scenario = api.with_random_orders(api.with_empty_places(floor, 2), 3, skus=4)
    scenario = api.with_stock_for_orders(scenario, pods_per_sku=1)
    run = api.simulate(scenario, QUICK)
    assert api.audit(scenario, run) == []
    assert len(run.picking.picks) == sum(n for order in scenario.orders for _, n in order.lines)
