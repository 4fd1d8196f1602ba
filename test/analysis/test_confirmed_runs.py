"""What the record and the figures say of picks and stows that people confirm."""

from dataclasses import replace

import picked
import pytest
from picking_runs import PickingRun, order, receipt, shop
from warehouses import HALL, drawn

from rmfs_fleet import api
from rmfs_fleet.analysis.audit import audit, broken_rules
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.service import run_figures
from rmfs_fleet.model.picking import Short
from rmfs_fleet.model.requests import ConfirmPick, ConfirmStow
from rmfs_fleet.storage.formats.record import read_run, write_run

POD = drawn(HALL, [], []).warehouse.pods[0]


def confirm_after(live, ticks, count=None):
    """Returns the pick or stow, and when it was confirmed."""
    pick = live.next_pick()
    live.step(ticks)
    live.ask((ConfirmStow if pick.receipt else ConfirmPick)(pick.number, count))
    return pick, live.store.now_s


@pytest.mark.parametrize("took_s", [0, 1, 40])
def test_the_figures_have_the_time_that_people_took(took_s, tmp_path):
    scenario = shop({POD: {"nut": 3}}, [order("o", nut=3)], confirm=True, item_s=5)
    scenario = replace(scenario, receipts=(receipt("r", 90, bolt=2),))
    live = PickingRun(scenario, simulate_pickers=False)
    (pick, picked_s), (_, stowed_s) = (confirm_after(live, took_s) for _ in range(2))
    told = live.allocator.status().picking
    write_run(tmp_path / "run.json", live.finish())
    run = read_run(tmp_path / "run.json")
    done, tables = Performance(scenario, run), api.tables(scenario, run)
    assert sum(done.picker_busy_s.values()) == pytest.approx(2 * took_s)
    assert done.latency.mean_s == told.mean_latency_s == picked_s
    assert done.mean_dock_to_stock_s == told.mean_dock_to_stock_s == stowed_s - 90
    assert (tables["picks"][0]["start_s"], tables["picks"][-1]["end_s"]) == (pick.began_s, picked_s)
    assert "Pickers busy" in dict(run_figures(done))


@pytest.mark.parametrize(("took_s", "late"), [(2, 0), (3, 1)])
def test_an_order_is_late_only_if_it_is_confirmed_after_its_due_time(took_s, late):
    scenario = shop({POD: {"nut": 1}}, [order("o", nut=1)], confirm=True, item_s=30)
    trial = PickingRun(scenario, simulate_pickers=False)
    due_s = trial.next_pick().began_s + 2
    trial.managers.close()
    scenario = replace(scenario, orders=(order("o", due_s=due_s, nut=1),))
    live = PickingRun(scenario, simulate_pickers=False)
    confirm_after(live, took_s)
    assert live.allocator.status().picking.orders_late == late
    assert Performance(scenario, live.finish()).lateness_s == {"o": late}


@pytest.mark.parametrize("found", [0, 2])
@pytest.mark.parametrize("is_cancelled_first", [False, True])
def test_a_short_is_recorded_unless_the_order_was_cancelled_first(
    found, is_cancelled_first, tmp_path
):
    scenario = shop({POD: {"nut": 3}}, [order("o", nut=3)], confirm=True)
    live = PickingRun(scenario, simulate_pickers=False)
    live.next_pick()
    if is_cancelled_first:
        live.store.orders.cancel("o")
    pick, at_s = confirm_after(live, 4, found)
    live.store.orders.cancel("o")
    write_run(tmp_path / "run.json", live.finish())
    record = read_run(tmp_path / "run.json").picking
    short = Short(at_s, pick.station, POD, "o", "nut", 3 - found)
    assert (record.shorts, len(record.picks)) == (() if is_cancelled_first else (short,), found)


def test_picks_that_end_by_themselves_have_no_more_keys(tmp_path):
    scenario = shop({POD: {"nut": 3}}, [order("o", nut=3)])
    write_run(tmp_path / "run.json", PickingRun(scenario).finish())
    assert "end_s" not in (tmp_path / "run.json").read_text()


@pytest.mark.parametrize(
    ("number", "span_s", "fault"),
    [
        (2, (7, 10), None),
        (0, (4, 7), "the picker is busy until 7.0 s"),
        (1, (7, 8), "not between its start_s and its end_s"),
        (2, (8, 7), "not between its start_s and its end_s"),
        (2, (8, 12), "it ends after its pod has left"),
    ],
)
def test_the_audit_judges_starts_and_ends(number, span_s, fault):
    scenario = picked.scenario_with(confirm=True)
    run = picked.run_of(picks=picked.repicked(number, start_s=span_s[0], end_s=span_s[1]))
    assert fault in broken_rules(scenario, run)[0] if fault else audit(scenario, run) == []
