"""Picking in scenarios and in run records."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import (
    Order,
    OrderLine,
    Pick,
    Picking,
    PickingRecord,
    PodMove,
    Stock,
    StockChange,
)
from rmfs_fleet.model.plan import PodTrip
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.formats.scenario import (
    dump_scenario,
    load_scenario,
    require_valid,
    write_scenario,
    write_with_tables,
)

BARE = "format: 1\ngrid: P.S\nagvs: [{id: a, home: [1, 0]}]\n"


@pytest.fixture
def site(format_1):
    return load_scenario(format_1 / "picking.yaml")


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "site.yaml").write_text(text, "utf-8")
        return load_scenario(tmp_path / "site.yaml")

    return read


def test_every_key_is_read(site, format_1):
    assert site.picking == Picking(True, "any", True, 6, 2.5, 3, 5, "oldest", "nearest", "nearest")
    others = load_scenario(format_1 / "receipts.yaml").picking
    for key, default in vars(Picking()).items():
        assert {vars(site.picking)[key], vars(others)[key]} != {default}
    assert site.stock == (Stock((0, 0), "007", 5), Stock((0, 2), "null", 0))
    assert site.labels == (((0, 0), "no"), ((1, 2), "Süd"))
    assert site.orders == (
        Order("01", (OrderLine("007", 3), OrderLine("null", 2))),
        Order("late", (OrderLine("007", 1),), 9.5, is_urgent=True),
    )
    assert (site.tasks, site.disturbances.pick_delay_s) == ((), 1.5)
    assert site.warehouse.cells_of("_") == ((1, 0),)


@pytest.mark.parametrize("write", [write_scenario, write_with_tables])
def test_what_is_written_reads_the_same(site, tmp_path, write):
    write(tmp_path / "copy.yaml", site)
    assert load_scenario(tmp_path / "copy.yaml") == site
    require_valid(site)


@pytest.mark.parametrize("name", ['a"b\\', "{a: [b]}, #c", " ~ ", "✅👨\u200d🔧", "a\u2028\ufeff"])
def test_any_id_survives_being_written(site, tmp_path, name):
    odd = replace(
        site, labels=(((0, 0), name),), orders=(Order(name, (OrderLine(name, 1),), at_s=1e-7),)
    )
    write_scenario(tmp_path / "copy.yaml", odd)
    assert load_scenario(tmp_path / "copy.yaml") == odd


def test_stock_or_orders_turn_picking_on(load):
    assert load(BARE + "stock: []").picking == load(BARE + "picking: {}").picking == Picking()
    assert load(BARE + "tasks: []").picking is None


def test_a_scenario_without_picking_is_written_without_its_keys(format_1):
    text = dump_scenario(load_scenario(format_1 / "every_key.yaml"))
    assert not re.search("picking|stock|orders|pick_delay", text)


def test_tables_take_the_place_of_the_scenarios(format_1, site, tmp_path):
    (tmp_path / "more.csv").write_text("order,sku,quantity\nnew,007,1\n")
    other = load_scenario(format_1 / "picking.yaml", orders=tmp_path / "more.csv")
    assert other == replace(site, orders=(Order("new", (OrderLine("007", 1),)),))
    assert dict(other.sources)["--orders"] == str(tmp_path / "more.csv")


def test_the_example_has_stock_for_its_orders():
    example = load_scenario(Path(__file__).parents[2] / "examples" / "picking.yaml")
    wanted = {line.sku for order in example.orders for line in order.lines}
    assert set() < wanted <= {row.sku for row in example.stock}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("combine", "combin", "line 8, picking.combin: unknown key; did you mean 'combine'?"),
        ("storage: any", "storage: all", "line 9, picking.storage: must be own or any, not 'all'"),
        ("item_s: 6", "item_s: 0", "line 11, picking.item_s: must be above 0"),
        ("item_s: 6", "item_s: 1e9", "line 11, picking.item_s: "),
        ("item_s: 6", "item_s: 2", "line 12, picking.pod_s: is the first part of item_s"),
        ("open_orders: 3", "open_orders: 0", "line 13, picking.open_orders: must be at least 1"),
        ("oldest", "my.py", "line 15, picking.order_policy: must be the name of a policy"),
        ("confirm: true", "confirm: false", "line 18, disturbances.pick_delay_s: needs `picking"),
        ("[0, 2], sku", "[1, 0], sku", "line 21, stock[1].pod: 'null' is on no pod: [1, 0] is an"),
        ("quantity: 0", "quantity: -1", "line 21, stock[1].quantity: must be at least 0"),
        (", quantity: 0", "", "line 21, stock[1]: has no quantity of 'null'"),
        ("quantity: 4", "quantity: 1000000", "line 23, stock[3].quantity: the rows of '007' add"),
        ("Süd", "no", "line 22, stock[2].label: 'no' is the label of the pod [0, 0] too"),
        ("[1, 2], label", "[0, 0], label", "line 22, stock[2].label: the pod [0, 0] has the label"),
        ("1, at_s", "0, at_s", "line 25, orders[0].quantity: must be at least 1"),
        ("9.5", "1e9", "line 25, orders[0].at_s: "),
        ("P_.S", "P_..", "line 3, grid: there is no station"),
    ],
)
def test_a_mistake_is_named_with_its_line(format_1, load, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"site.yaml, {message}")):
        load((format_1 / "picking.yaml").read_text("utf-8").replace(old, new, 1))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"picking": None}, "picking: is None, but stock, labels and orders need it"),
        ({"stock": (Stock((0, 0), "a", 1),) * 2}, "two entries for one pod and SKU"),
        ({"stock": (Stock((2, 0), "a", 1),)}, "'a' is on no pod"),
        ({"orders": (Order("o", ()),)}, "order 'o' has no lines"),
        ({"orders": (Order("o", (OrderLine("a", 1),)),) * 2}, "order 'o' is there twice"),
    ],
)
def test_a_scenario_made_in_python_is_held_to_the_same_rules(site, changes, message):
    with pytest.raises(InputError, match=message):
        require_valid(replace(site, **changes))


def test_stock_on_a_walled_in_pod_is_warned_of(load, caplog):
    load(BARE.replace("P.S", "S.PP") + "stock: [{pod: [3, 0], sku: a, quantity: 1}]")
    assert "The pod at [3, 0] has stock, but is walled in" in caplog.text


@pytest.mark.parametrize(
    ("ordered", "is_warned_of"),
    [("1234", True), ("1234.0", True), ("1,234", True), ("001234", False), ("12340", False)],
)
def test_a_sku_that_a_spreadsheet_has_changed_is_warned_of(load, caplog, ordered, is_warned_of):
    stock = "stock: [{pod: [0, 0], sku: 001234, quantity: 1}]\n"
    load(f"{BARE}{stock}orders: [{{order: o, sku: '{ordered}', quantity: 1}}]")
    assert ("They count as different SKUs" in caplog.text) == is_warned_of


def test_a_sku_whose_accents_are_stored_apart_is_warned_of(load, caplog):
    stock = "stock: [{pod: [0, 0], sku: M\u00fcsli, quantity: 1}]\n"
    load(f"{BARE}{stock}orders: [{{order: o, sku: Mu\u0308sli, quantity: 1}}]")
    assert "They count as different SKUs" in caplog.text


def test_a_stored_record_opens_and_is_written_the_same(format_1, tmp_path):
    run = read_run(format_1 / "picking.json")
    assert run.routes[0].trips == (PodTrip((0, 0), 4, 30, 20), PodTrip((0, 2), 40, 61))
    assert run.picking == PickingRecord(
        (Pick(14.5, (3, 0), (0, 0), "01", "007"), Pick(50, (3, 0), (0, 2), task="t1")),
        (Order("Ü-1", (OrderLine("007", 2),), 3, is_urgent=True),),
        ("late",),
        (StockChange(7, (0, 0), "007", 0),),
        (PodMove(0, (1, 2), (1, 0)),),
    )
    write_run(tmp_path / "run.json", run)
    written, stored = (tmp_path / "run.json").read_bytes(), (format_1 / "picking.json").read_bytes()
    assert json.loads(written) == json.loads(stored)


def test_a_record_without_picks_still_says_whether_it_had_picking(format_1, tmp_path):
    plain = read_run(format_1 / "every_key.json")
    write_run(tmp_path / "run.json", replace(plain, picking=PickingRecord()))
    assert (plain.picking, read_run(tmp_path / "run.json").picking) == (None, PickingRecord())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (', "sku": "007"}', "}", "picks[0]: needs either an order and a sku, or a task"),
        ('"task"', '"order": "o", "sku": "k", "task"', "picks[1]: needs either"),
        ("14.5", "NaN", "picks[0].at_s: must be a finite number"),
        (', "release": 61', "", "agvs[0].trips[1].release: is missing"),
    ],
)
def test_a_damaged_record_is_refused(format_1, tmp_path, old, new, message):
    text = (format_1 / "picking.json").read_text("utf-8").replace(old, new, 1)
    (tmp_path / "run.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=re.escape(message)):
        read_run(tmp_path / "run.json")
