"""Receipts, sizes and stow stations in scenarios, tables and run records."""

import json
import re
from dataclasses import replace

import openpyxl
import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, PickingRecord, Receipt, Stock, Stow
from rmfs_fleet.storage.formats.picking_tables import read_receipts
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.formats.scenario import (
    dump_scenario,
    load_scenario,
    require_valid,
    write_scenario,
    write_with_tables,
)

ONE = (OrderLine("k", 1),)
RECEIVING = (
    "format: 1\nagvs: [{id: a, home: [1, 0]}]\nreceipts: [{receipt: r, sku: 1, quantity: 1}]\n"
)


@pytest.fixture
def site(format_1):
    return load_scenario(format_1 / "receipts.yaml")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="site.yaml"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def test_every_key_is_read(site, caplog):
    assert site.warehouse.stow_stations == ((3, 2),)
    assert site.sizes == (("007", 0.1), ("big", 10))
    assert site.receipts == (
        Receipt("01", (OrderLine("007", 6), OrderLine("new", 1))),
        Receipt("02", (OrderLine("big", 1),), 7.5),
    )
    assert [order.due_s for order in site.orders] == [600.5, 0, None]
    assert not caplog.get_records("setup")


@pytest.mark.parametrize("write", [write_scenario, write_with_tables])
@pytest.mark.parametrize("due_s", [0.0, -2.5])
def test_what_is_written_reads_the_same(site, tmp_path, write, due_s, caplog):
    site = replace(site, orders=(Order("o", ONE, due_s=due_s), Order("p", ONE)))
    write(tmp_path / "copy.yaml", site)
    assert load_scenario(tmp_path / "copy.yaml") == site
    assert not caplog.text
    require_valid(site)


def test_a_scenario_without_the_keys_is_written_without_them(format_1):
    text = dump_scenario(load_scenario(format_1 / "picking.yaml"))
    assert not re.search("stow|patience|capacity|skus|receipts|due", text)


@pytest.mark.parametrize("grid", ["P.R", "P.S"])
def test_an_empty_warehouse_needs_only_a_station_of_either_kind(saved, grid, caplog):
    site = load_scenario(saved(f"{RECEIVING}grid: {grid}"))
    assert (site.stock, site.picking is None, caplog.text) == ((), False, "")


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("grid: P..", "there is no station (S or R) at which to stow"),
        ("grid: P.R\norders: [{order: o, sku: 1, quantity: 1}]", "there is no station (S) to"),
        ("grid: P.RS\ntasks: [{id: t, pod: [0, 0], station: [2, 0]}]", "[2, 0] is a stow station"),
        ("grid: P.S.R\none_way: [{from: [3, 0], to: [4, 0]}]", "off from the station at [4, 0]"),
    ],
)
def test_a_floor_that_does_not_fit_its_work_is_refused(saved, more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario(saved(RECEIVING + more))


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ("grid: P.S@R", "No pod can be fetched and brought to a station at which goods are stowed"),
        ("orders: [{order: o, sku: 01, quantity: 1}]", "'01' is ordered, and '1' is received"),
        ("stock: [{pod: [0, 0], sku: 01, quantity: 1}]", "'1' is received, and '01' is in stock"),
        ("skus: [{sku: 01, size: 2}]", "'1' is received, and '01' has a size"),
    ],
)
def test_receipts_that_would_not_do_what_is_meant_are_warned_of(saved, more, warning, caplog):
    load_scenario(saved(RECEIVING + "grid: P.S\n" * ("grid" not in more) + more))
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stow_s: 4", "stow_s: 0", "line 6, picking.stow_s: must be above 0"),
        ("stow_s: 4", "stow_s: 1e9", "line 6, picking.stow_s: 1,000,000,000 s is more than"),
        ("20.5", "0", "line 6, picking.pod_capacity: must be above 0"),
        ("20.5", "20.29", "line 12, stock[1].quantity: with this row, the stock of the pod [0, 0]"),
        ("size: 10", "size: -1", "line 9, skus[1].size: must be above 0"),
        ("size: 10", "size: inf", "line 9, skus[1].size: must be a finite number"),
        ("big, size", "007, size", "line 9, skus[1].size: '007' has the size 0.1 in an earlier"),
        ("skus:", "skus:\n  - {sku: new, size: 21}", "line 17, receipts[2].sku: 'new' fits in no"),
        ("7.5", "1e9", "line 14, receipts[0].at_s: the receipts span 11,574.1 days"),
        ("900", "noon", "line 19, orders[0].due_s: must be a number, not 'noon'"),
    ],
)
def test_a_mistake_is_named_with_its_line(format_1, saved, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"site.yaml, {message}")):
        load_scenario(saved((format_1 / "receipts.yaml").read_text().replace(old, new, 1)))


def test_a_pod_may_be_full_to_within_rounding(site):
    picking = replace(site.picking, pod_capacity=0.3)
    require_valid(replace(site, picking=picking, stock=(Stock((0, 0), "007", 3),), receipts=()))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"picking": None, "stock": (), "orders": ()}, "receipts and sizes need it"),
        ({"receipts": (Receipt("r", ONE),) * 2}, "receipt 'r' is there twice"),
        ({"sizes": (("k", float("nan")),)}, "must be a finite number"),
        ({"orders": (Order("o", ONE, due_at=1.8e9),)}, "a scenario has no date; give due_s"),
    ],
)
def test_a_scenario_made_in_python_is_held_to_the_same_rules(site, changes, message):
    with pytest.raises(InputError, match=message):
        require_valid(replace(site, **changes))


@pytest.mark.parametrize(
    "text",
    [
        "receipt,sku,quantity,at\nq,k,1,0\n07,k,1,60",
        "Lieferschein-Nr.;Artikel;Menge;Datum\n07;k;1;02.03.2026 06:01\nq;k;1;02.03.2026 06:00",
        (
            "PO,Item,Qty ordered,Qty received,Order date,Receipt date\n"
            "07,k,5,1,2026-01-01 06:00,2026-03-02 06:01\nq,k,5,1,2026-01-02 06:00,2026-03-02 06:00"
        ),
    ],
)
def test_receipts_are_found_under_their_usual_names(saved, text):
    assert read_receipts(saved(text, "in.csv")) == (Receipt("q", ONE), Receipt("07", ONE, 60))


def test_sizes_may_have_a_decimal_comma_and_a_bad_one_is_blamed_on_its_row(format_1, saved):
    def sizes(rows):
        table = saved(f"Item;Volume (l)\n{rows}", "skus.csv")
        return load_scenario(format_1 / "receipts.yaml", skus=table).sizes

    assert sizes("007;0,25\nbig;2\nbig;2,0") == (("007", 0.25), ("big", 2))
    for size, cause in (("0", "must be above 0"), ("XL", "must be a number"), ("", "is empty")):
        with pytest.raises(InputError, match=re.escape(f"line 3, volume_(l): {cause}")):
            sizes(f"007;1\nbig;{size}")
    assert sizes("007;1\nbig;2\nTotal;1")[-1] == ("Total", 1)
    with pytest.raises(InputError, match="line 4: this looks like a row of totals"):
        sizes("007;1\nbig;2\nTotal;3")


def test_of_two_sheets_that_look_alike_the_name_tells_the_receipts(tmp_path):
    book = openpyxl.Workbook()
    for name in ("Orders", "Inbound"):
        sheet = book.create_sheet(name)
        sheet.append(["Shipment no", "SKU", "Qty"])
        sheet.append([name, "k", 1])
    book.save(tmp_path / "day.xlsx")
    with pytest.raises(InputError, match="both hold receipts; name the right one receipts"):
        read_receipts(tmp_path / "day.xlsx")
    book["Inbound"].title = "Receipts"
    book.save(tmp_path / "day.xlsx")
    assert read_receipts(tmp_path / "day.xlsx") == (Receipt("Inbound", ONE),)


def test_orders_and_receipts_with_dates_share_one_clock(format_1, saved):
    def times(received):
        rows = "order,sku,quantity,at,due\no,k,1,2026-03-02 06:00,2026-03-02 06:10"
        site = load_scenario(
            format_1 / "receipts.yaml",
            orders=saved(rows, "out.csv"),
            receipts=saved(f"receipt,sku,quantity,at\nr,k,1,{received}", "in.csv"),
        )
        return site.receipts[0].at_s, site.orders[0].at_s, site.orders[0].due_s

    assert times("2026-03-02 06:01") == (60, 0, 600)
    assert times("02.03.2026 05:59") == (0, 60, 660)
    assert times("30") == (30, 0, 600)
    with pytest.raises(InputError, match=r"in.csv, line 2, at: '06:01' has no date, but '2026"):
        times("06:01")


def test_a_record_holds_stows_receipts_and_due_times(format_1, tmp_path):
    picking = PickingRecord(
        orders=(Order("o", ONE, due_s=0, due_at=1.8e9),),
        stows=(Stow(14, (0, 6), (3, 2), "r7", "k12", 8),),
        receipts=(Receipt("r7", ONE, 3),),
        withdrawn_receipts=("r8",),
    )
    write_run(tmp_path / "run.json", replace(read_run(format_1 / "picking.json"), picking=picking))
    assert read_run(tmp_path / "run.json").picking == picking
    written, lines = json.loads((tmp_path / "run.json").read_bytes()), [ONE[0]._asdict()]
    assert written["stows"] == [
        {"at_s": 14, "station": [0, 6], "pod": [3, 2], "receipt": "r7", "sku": "k12", "quantity": 8}
    ]
    assert written["submitted_receipts"] == [{"id": "r7", "lines": lines, "at_s": 3}]
    assert written["withdrawn_receipts"] == ["r8"]
    assert written["submitted_orders"] == [
        {"id": "o", "lines": lines, "at_s": 0, "urgent": False, "due_s": 0}
    ]
