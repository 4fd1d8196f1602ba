"""What is said of runs in which the fleet itself stows."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest
from picking_runs import PickingRun, order, shop
from warehouses import HALL

from rmfs_fleet import api
from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.analysis.audit import audit, broken_rules
from rmfs_fleet.analysis.report.ending import what_is_done
from rmfs_fleet.analysis.study.repeat import Repeat
from rmfs_fleet.model import requests
from rmfs_fleet.model.picking import OrderLine, Receipt

WITH_A_DOCK = HALL.replace("S..\n", "R..\n")
GREEDY = api.Settings(allocator="greedy")


def receipt(name, at_s=0.0, **lines):
    return Receipt(name, tuple(OrderLine(*line) for line in lines.items()), at_s)


def empty_shop(grid, receipts, orders, **picking):
    scenario = shop(orders=orders, grid=grid, stow_s=4, pod_capacity=6, **picking)
    return replace(scenario, receipts=tuple(receipts), sizes=(("gear", 2.0),))


@pytest.mark.parametrize("grid", [HALL, WITH_A_DOCK], ids=["pickers stow", "a dock"])
def test_the_record_is_valid_and_its_figures_are_the_running_fleets(grid):
    orders = [replace(order("o1", nut=2), due_s=5), replace(order("o2", gear=4), due_s=900)]
    scenario = empty_shop(grid, [receipt("r1", gear=5), receipt("r2", 9, nut=3)], orders)
    live = PickingRun(scenario)
    live.until(lambda: live.is_over)
    told, run = live.allocator.status().picking, live.finish()
    figures = api.figures(scenario, run)
    assert (figures["late_share"], figures["orders_late"], told.orders_late) == (0.5, 1, 1)
    assert (figures["items_stowed"], figures["items"]) == (told.items_stowed, told.items) == (8, 6)
    assert figures["mean_dock_to_stock_s"] == pytest.approx(told.mean_dock_to_stock_s)
    assert figures["items_per_trip"] == told.items_per_trip
    assert what_is_done(scenario, run).endswith("2 receipts finished, 8 items stowed")
    assert all(row["trip"] for row in api.tables(scenario, run)["stows"])
    smaller = replace(scenario, picking=replace(scenario.picking, pod_capacity=3))
    assert "has room for 3" in audit(smaller, run)[0]


def test_a_run_that_ends_with_no_room_says_so_and_does_not_blame_the_stock():
    scenario = empty_shop("S..R .... .P..", [receipt("r1", nut=9)], [order("o1", nut=9)])
    scenario = replace(scenario, agvs=(api.Agv("a", (3, 2)),), stock=(api.Stock((1, 2), "x", 6),))
    with pytest.raises(api.RunError) as raised:
        api.simulate(scenario, GREEDY)
    headline, *_, reason = str(raised.value).split("\n  ")
    assert headline == "the run ended with 1 order unfinished and 1 receipt not stowed in full"
    assert reason == "receipt r1: no pod has room for nut"
    outcome, _ = Repeat(replace(scenario, orders=()), GREEDY, None, False, False)()
    assert outcome.failure.endswith("not stowed in full; receipt r1: no pod has room for nut")


@pytest.mark.slow
@pytest.mark.parametrize("confirm", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_changes_of_stock_in_the_middle_of_picks_and_stows_are_no_fault(seed, confirm):
    rng, skus = random.Random(seed), ["nut", "gear"]
    receipts = [receipt(f"r{n}", 9 * n, **{rng.choice(skus): rng.randint(1, 5)}) for n in range(12)]
    orders = [order(f"o{n}", 9 * n, **{rng.choice(skus): rng.randint(1, 3)}) for n in range(12)]
    scenario = empty_shop([HALL, WITH_A_DOCK][seed % 2], receipts, orders, confirm=confirm)
    live = PickingRun(scenario)
    for tick in range(400):
        live.step()
        for pick in live.store.stations.open_picks():
            change = [OrderLine(rng.choice(skus), rng.choice([-2, -1, 1, 2]))]
            kind = requests.ConfirmStow if pick.receipt else requests.ConfirmPick
            asked = [requests.AdjustStock(f"{tick} {pick.number}", pick.pod, change)]
            asked += [kind(pick.number, rng.randint(0, pick.quantity))] * confirm
            for each in rng.sample(asked, rng.choice([0, 0, 1, len(asked)])):
                with suppress(api.InputError):
                    ALLOCATOR.carry_out(live.allocator, each)
    run = live.managers.record(live.fleet.run())
    live.managers.close()
    assert min(len(run.picking.stows), len(run.picking.stock_changes)) > 3
    assert broken_rules(scenario, run) == []
