"""Orders and stock as shops, ERP systems and inventories export them."""

import re

import pytest
from typer.testing import CliRunner

from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.parameters import scenario_of
from rmfs_fleet.storage.formats.picking_tables import read_orders, read_receipts, read_stock
from rmfs_fleet.storage.formats.scenario import load_scenario

EIGHT, NINE = "2026-03-02 08:00", "2026-03-02 09:00"


@pytest.fixture
def tables(exports):
    return exports / "tables"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def in_short(work):
    """Such as `7: 2 A, 1 B @60; 8: 1 A`."""
    return "; ".join(
        f"{each.id}: {', '.join(f'{count} {sku}' for sku, count in each.lines)}"
        + f" @{each.at_s:g}" * bool(each.at_s)
        for each in work
    )


@pytest.mark.parametrize(
    ("name", "orders", "warning"),
    [
        ("line_id.csv", "SO1: 1 A, 1 B; SO2: 1 A", "'order_name' is read as order"),
        ("cancelled_rows.csv", "101: 2 A", "line 3: 1 row whose 'status' says 'Cancelled' is left"),
        ("shop_export.csv", "#2001: 1 M-1, 2 C-1; #2002: 1 M-1 @240", "'name' is read as order"),
        ("returns.csv", "7001: 6 A1; 7003: 2 B2 @1200", "line 3: 1 row with a quantity of 0 or"),
        ("serial_dates.csv", "1: 1 A; 2: 1 B @3600", "orders arrive by 'order_date'"),
        ("clock_change.csv", "1: 1 A; 2: 1 B @120", "orders arrive by 'order_date'"),
        ("position_and_material.csv", "1: 1 M-1, 1 M-2; 2: 1 M-3", "'item_no' is ignored"),
        ("tabs_and_quotes.txt", "111-1: 1 A; 111-2: 2 B", ""),
    ],
)
def test_exports_of_orders(tables, caplog, name, orders, warning):
    assert in_short(read_orders(tables / name)) == orders
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("text", "orders"),
    [
        ("id,name,sku,qty\n1,Ann,A,1\n2,Ann,B,1", "1: 1 A; 2: 1 B"),
        ("id,name,sku,qty\n1,M8,A,1\n2,M8,A,1\n3,M6,B,1", "1: 1 A; 2: 1 A; 3: 1 B"),
        ("id,reference,sku,qty\n1,R1,A,1\n1,R1,B,1\n2,R1,A,1", "1: 1 A, 1 B; 2: 1 A"),
        ("id,reference,sku,qty\n1,R1,A,1\n2,R1,B,1", "R1: 1 A, 1 B"),
        ("amazon-order-id,merchant-order-id,sku,qty\n1-1,M1,A,1", "1-1: 1 A"),
        ("Order,Item no,Article,Qty\n1,1,71,1\n1,2,72,1", "1: 1 71, 1 72"),
        ("Order,Item no,Product,Qty\n1,1,Mug,1\n1,2,Cup,1\n2,1,Cup,1", "1: 1 Mug, 1 Cup; 2: 1 Cup"),
        ("Order,Item no,Product,Qty\n1,1,Mug,1\n1,2,Cup,1\n2,1,Mug,1", "1: 1 1, 1 2; 2: 1 1"),
        ("Order,Item no,Material,Qty\n1,4711,oak,1\n2,4712,oak,1", "1: 1 4711; 2: 1 4712"),
        ("Order,SKU,EAN,Units,Count\n1,,400,pcs,3", "1: 3 400"),
        ("Order,SKU,Qty cancelled,Qty shipped\n1,A,0,3", "1: 3 A"),
    ],
)
def test_the_values_tell_which_column_is_meant(saved, text, orders):
    assert in_short(read_orders(saved(text))) == orders


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,sku,qty\n1,A,1\n2,B,1", "'id' is read as order, so each row is one order"),
        ("Order,Item,Qty\n1,10,1\n1,20,1\n2,10,1", "though it seems to number the lines"),
    ],
)
def test_a_doubt_is_told_with_the_way_to_settle_it(saved, caplog, text, warning):
    read_orders(saved(text))
    assert f'{warning}. To have another read, give --column "orders.' in caplog.text


@pytest.mark.parametrize(
    ("text", "cause", "name"),
    [
        ("Vorgang,sku,qty\n7,A,1\n7,B,2", "the header has no column order", "Vorgang"),
        ("order,sku,Qty picked,Qty packed\n7,A,1,0\n7,B,2,0", "either 'qty_picked'", "Qty picked"),
        ("Name,Vorgang,sku,qty\nAnn,7,A,1\nAnn,7,B,2", "'name' does not look like it", "Vorgang"),
        ("Order no,sku,qty\n7,A,1\n,B,2", "line 3, order_no: is empty", ""),
    ],
)
def test_the_advice_of_a_refusal_works(saved, text, cause, name):
    with pytest.raises(InputError, match=cause) as refused:
        read_orders(saved(text))
    advice = re.search('--column "(.*?)"', str(refused.value))[1].replace("NAME", name)
    assert in_short(read_orders(saved(text), columns=[advice])) == "7: 1 A, 2 B"


@pytest.mark.parametrize(
    ("text", "orders", "warning"),
    [
        (
            'order,sku,qty\n1,A,1\n2,A,0\n3,A,(2)\n4,A,2-\n5,A,"-1,000.0"',
            "1: 1 A",
            "line 3: 4 rows with a quantity of 0 or less",
        ),
        ("order,sku,qty\n1,A,1\n1,,1", "1: 1 A", "line 3: 1 row with no SKU is left out"),
        ("order,sku,qty\n1,A,1\n,Total,1", "1: 1 A", "line 3: 1 row of totals is left out"),
        (
            "order,sku,qty,Order status\n1,A,1,partially refunded\n2,A,,wc-cancelled\n3,A,1,Void",
            "1: 1 A",
            "line 3: 2 rows whose 'order_status' says 'Void' or the like are left out",
        ),
        (
            "order,sku,qty,Cancelled\n1,A,1,x\n1,B,1,\n2,A,1,",
            "1: 1 B; 2: 1 A",
            "line 2: 1 row whose 'cancelled' says 'x'",
        ),
        (
            f"Name,sku,qty,Paid,Cancelled at\n#1,A,1,yes,{NINE}\n#1,B,1,,\n#2,A,1,no,",
            "#2: 1 A",
            "line 2: 2 rows whose 'cancelled_at'",
        ),
        (
            f"Name,sku,qty,Created at\n#1,A,1,{EIGHT}\n#2,,1,{NINE}\n#2,B,1,",
            "#1: 1 A; #2: 1 B @3600",
            "line 3: 1 row with no SKU",
        ),
        (
            "Order,Status,Lines/SKU,Lines/Quantity\nS1,Sale,A,1\n,,B,1\nS2,Void,A,1\n,,C,1",
            "S1: 1 A, 1 B",
            "line 3: 2 rows with no order are taken as part of the order above",
        ),
        (
            f"Order,Date,sku,qty\n1,{EIGHT},A,1\n,{EIGHT},B,1\n2,{NINE},A,1",
            "1: 1 A, 1 B; 2: 1 A @3600",
            "line 3: 1 row with no order is taken",
        ),
    ],
)
def test_rows_that_are_left_out_or_joined_are_counted(saved, caplog, text, orders, warning):
    assert in_short(read_orders(saved(text))) == orders
    assert warning in caplog.text


def test_receipts_are_read_alike_and_a_status_may_be_named_or_ignored(saved):
    table = saved("ASN,sku,qty,Status,Flag\n1,A,1,Cancelled,\n2,A,1,,Deleted\n3,A,-1,,")
    assert in_short(read_receipts(table)) == "2: 1 A"
    assert in_short(read_receipts(table, columns=["receipts.status=Flag"])) == "1: 1 A"
    assert in_short(read_receipts(table, columns=["receipts.status="])) == "1: 1 A; 2: 1 A"


@pytest.mark.parametrize(
    ("names", "rows", "columns", "at_s", "due_s"),
    [
        ("Date;Time", ("46083;0,25", "46083;0,5"), "", 21_600, None),
        ("Date;Ship by", ("46083;46083", "46084;46084"), "", 86_400, 172_800),
        (
            "Eingang;Date",
            (f"46083,25;{EIGHT}", f"46083,5;{NINE}"),
            "orders.at=Eingang",
            21_600,
            None,
        ),
        ("Tag;Uhr", ("2.3.2026;8:00", "2.3.2026;8:01"), "orders.at=Tag + Uhr", 60, None),
        ("Date;n", ("02/03/2026;", "03/03/2026;"), "orders.at=Date (dd/mm)", 86_400, None),
        ("Date;n", (f"{EIGHT};", f"{NINE};"), "orders.at=", 0, None),
        (
            "Time;Due",
            ("46000;46100", "46083;46200"),
            "orders.at_s=time;orders.due_s=due",
            46_083,
            46_200,
        ),
        ("Date;Termin", (f"{EIGHT};", f"{EIGHT};{NINE}"), "orders.due=Termin", 0, 3600),
        ("Date;Due", (f"{EIGHT};", f"{EIGHT};{NINE}"), "orders.due=", 0, None),
    ],
)
def test_times_as_counts_of_days_or_by_name(saved, names, rows, columns, at_s, due_s):
    table = saved(f"order;sku;qty;{names}\n1;A;1;{rows[0]}\n2;A;1;{rows[1]}")
    last = read_orders(table, columns=[columns])[-1]
    assert (last.at_s, last.due_s) == (at_s, due_s)


@pytest.mark.parametrize(
    "rows",
    [
        '1\t"Big pot\tA\t1\t\n2\t12" pan\t"B"\t2\tx',
        '1\t"Big" pot\tA\t1\tx\n2\tpan\tB\t2',
        '1\t"two\nlines"\tA\t1\tx\n2\t"a\ttab"\tB\t2\tx',
    ],
)
def test_between_tabs_a_quote_swallows_no_row(saved, rows):
    assert in_short(read_orders(saved(f"order\ttitle\tsku\tqty\tnote\n{rows}"))) == "1: 1 A; 2: 2 B"


def test_too_long_an_export_says_how_to_choose_a_day(tables):
    with pytest.raises(InputError, match=r"span 176.0 days, and the limit is 115.7 days.* --day"):
        load_scenario(tables / "floor.yaml", orders=tables / "half_year.csv")
    site = load_scenario(tables / "floor.yaml", orders=tables / "half_year.csv", day="2026-06-30")
    assert in_short(site.orders) == "2: 1 B"


@pytest.mark.parametrize(
    ("name", "counts", "warning"),
    [
        ("stock_by_label.csv", [5, 7], ""),
        ("negative_stock.csv", [5, 0], "line 3: 1 row with a quantity below 0 is read as 0"),
        ("stock_with_a_time.csv", [5], "Goods that come later belong in `receipts`"),
    ],
)
def test_exports_of_stock(tables, caplog, name, counts, warning):
    stock = load_scenario(tables / "floor.yaml", stock=tables / name).stock
    assert list(stock) == [((x, 2), "A", count) for x, count in enumerate(counts, 1)]
    assert warning in caplog.text if warning else not caplog.text


def test_an_inventory_is_placed_by_the_labels_that_the_pods_have(tables, saved, caplog):
    table = saved(
        "Item,Expiry date,Bin,Location,QOH,Physical QOH\n"
        "A,31/01/2027,7,R02,,3\nA,,8,R02,,4\nB,,9,Dock,,50"
    )
    site = load_scenario(tables / "floor.yaml", stock=table)
    assert site.stock == (((2, 2), "A", 7),)
    assert dict(site.labels) == {(1, 2): "R01", (2, 2): "R02"}
    (warning,) = caplog.messages
    assert "line 4: 1 row whose 'location' is no pod's label is left out" in warning
    with pytest.raises(InputError, match="it has no x and y, and no pod has a label"):
        read_stock(table)
    with pytest.raises(InputError, match="only rows whose 'bin' is no pod's label remain"):
        read_stock(table, labels=lambda: (((0, 0), "P1"),))


def test_a_scenario_names_columns_and_a_node_or_flag_goes_before_it(tables, saved):
    saved("Vorgang,sku,Teil,qty\n7,A,B,1")
    floor = (tables / "floor.yaml").read_text().split("orders:")[0] + "orders: table.csv\n"
    site = saved(floor + "columns:\n  orders: {order: Vorgang, sku: Teil, at: }", "site.yaml")
    assert in_short(load_scenario(site).orders) == "7: 1 B"
    values = {"scenario": str(site), "column": "orders.sku=SKU;orders.order=Teil"}
    assert in_short(scenario_of(values).orders) == "B: 1 A"


@pytest.mark.parametrize(
    ("written", "given", "cause"),
    [
        ("", "sku=Teil", "--column must be like orders.sku=Material"),
        ("", "orders.item=Teil", "the columns of orders are order, sku"),
        ("", "orders.sku=Teil", "no column 'Teil', which is named as sku. It has invoiceno, stock"),
        ("columns: {sku: Teil}", "", "line 12, columns: must be like"),
        ("columns: {order: {sku: Teil}}", "", "line 12, columns.order.sku: the tables are"),
    ],
)
def test_a_wrong_name_is_refused(tables, saved, written, given, cause):
    site = saved((tables / "floor.yaml").read_text() + written, "site.yaml")
    with pytest.raises(InputError, match=cause):
        load_scenario(site, orders=tables / "returns.csv", columns=[given])


@pytest.mark.parametrize("flag", ["--stock-for", "--orders"])
def test_a_generated_scenario_keeps_to_the_named_columns(saved, tmp_path, flag):
    table, out = saved("Vorgang,sku,Teil,qty\n7,A,B,1"), tmp_path / "site.yaml"
    names = ["--column", "orders.order=Vorgang", "--column", "orders.sku=Teil"]
    words = ["generate", "--blocks-down", "1", flag, str(table), *names, "--out", str(out)]
    assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    assert in_short(load_scenario(out).orders) == "7: 1 B"
