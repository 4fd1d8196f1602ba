"""Stock and orders in spreadsheets, as people save them."""

import re
from datetime import datetime

import openpyxl
import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Stock
from rmfs_fleet.storage.formats.picking_tables import orders_csv, read_orders, read_stock
from rmfs_fleet.storage.formats.scenario import load_scenario

ORDER = Order("0042", (OrderLine("00123", 2), OrderLine("Käse", 1250)))


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "order,sku,quantity\n0042,00123,2\n0042,Käse,1250",
        "Week 3\r\n\r\nOrder No.;Item;Pieces\r\n0042;00123;2,0\r\n;;\r\n0042;Käse;1.250\r\n",
        "Qty\tOrder #\tSKU\tNote\n1\t0042\t00123\tsoon\n1 250\t0042\tKäse\n1\t0042\t00123\n",
        'sep=,\norder,sku,quantity\n="0042",="00123",2\n="0042", Käse ,"1,250"\n',
    ],
)
def test_the_way_orders_were_saved_makes_no_difference(saved, text, encoding):
    assert read_orders(saved(text, encoding)) == (ORDER,)


@pytest.mark.parametrize(
    "header",
    [
        "Order number,Item number,Quantity ordered",
        "OrderID,ProductID,Units",
        "order-id,seller-sku,quantity-purchased",
        "Sales Order,Material,Order Qty (pcs)",
        "InvoiceNo,StockCode,Quantity",
        "Auftragsnummer,Artikel-Nr.,Menge",
        "id,article,number of pieces",
    ],
)
def test_orders_are_found_under_their_usual_names(saved, header):
    assert read_orders(saved(f"{header}\n0042,00123,2\n0042,Käse,1250")) == (ORDER,)


@pytest.mark.parametrize(
    "header",
    ["x,y,sku,quantity,label", "Pod X;Pod Y;Item code;On hand;Pod ID", "X|Y|EAN|Qty|Pod"],
)
def test_stock_is_found_under_its_usual_names(saved, header):
    rows = "\n1,2,00123,4,01\n1,2,00123,1,\n3,2,,,02".replace(",", re.search("[,;|]", header)[0])
    assert read_stock(saved(header + rows)) == (
        (Stock((1, 2), "00123", 5),),
        (((1, 2), "01"), ((3, 2), "02")),
    )


def test_of_two_columns_the_likelier_is_read_and_both_are_named(saved, caplog):
    (order,) = read_orders(saved("Order,Item,Material,Qty\n7,10,00123,2"))
    assert order.lines == (OrderLine("00123", 2),)
    assert "'material' is read as sku, and 'item' is ignored" in caplog.text


def test_orders_arrive_by_their_dates_with_their_last_row(saved):
    rows = "b,k,1,2026-03-02 06:00,\na,k,1,2026-03-02 06:01,\nb,l,1,2026-03-02 06:02,Yes"
    orders = read_orders(saved(f"Order,SKU,Qty,Order date,Rush\n{rows}"))
    assert [(o.id, o.at_s, o.is_urgent) for o in orders] == [("a", 60, False), ("b", 120, True)]


def test_a_priority_is_not_dropped_in_silence(saved, caplog):
    (order,) = read_orders(saved("order,sku,quantity,Priority\no,k,1,1"))
    assert not order.is_urgent
    assert "the column 'priority' is ignored" in caplog.text


def test_one_workbook_may_hold_stock_and_orders(tmp_path):
    book = openpyxl.Workbook()
    stock, orders = book.active, book.create_sheet("Orders")
    for row in (["Counted on Monday"], ["x", "y", "SKU", "Qty"], [0, 0, 123, 5]):
        stock.append(row)
    stock["C3"].number_format = "00000"
    orders.append(["Order", "Item", "Pieces", "Urgent", "Created at"])
    orders.append([42, "00123", 2, True, datetime(2026, 3, 2, 6)])
    orders.append([None, 4006381333931, 1.0, False, datetime(2026, 3, 2, 6)])
    orders.merge_cells("A2:A3")
    book.save(tmp_path / "shop.xlsx")
    (tmp_path / "site.yaml").write_text(
        "format: 1\ngrid: P.S\nagvs: [{id: a, home: [1, 0]}]\nstock: shop.xlsx\norders: shop.xlsx"
    )
    site = load_scenario(tmp_path / "site.yaml")
    lines = (OrderLine("00123", 2), OrderLine("4006381333931", 1))
    assert site.stock == (Stock((0, 0), "00123", 5),)
    assert site.orders == (Order("42", lines, is_urgent=True),)


@pytest.mark.parametrize(
    "name", ["=1+1", "-5", "@a", "'=b", "'c", '="d"', "NULL", "'NULL", "#N/A", "1E+05", 'a,"b";c']
)
def test_an_id_is_written_as_text_and_reads_the_same(saved, name):
    orders = (Order(name, (OrderLine(name, 1),)),)
    text = orders_csv(orders)
    assert not re.search(r'(^|,)"?[=+@-]', text, re.MULTILINE)
    assert read_orders(saved(text)) == orders


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("o,k,1\n,k,1", "line 3, order_no: is empty"),
        ("o,k,", "line 2, pieces: is empty"),
        ("o,k,1.5", "line 2, pieces: must be a whole number, not '1.5'"),
        ("o,k,-1", "line 2: only rows with a quantity of 0 or less"),
        ('o,k,"12,000"', "line 2, pieces: '12,000' is ambiguous; write 12000 or 12, as"),
        ("o,4.00638E+12,1", "line 2, item: '4.00638E+12' has lost digits"),
        ("#N/A,k,1", "line 2, order_no: '#N/A' stands for a missing value"),
        ("#DIV/0!,k,1", "line 2, order_no: '#DIV/0!' stands for a missing value"),
        ("o,NULL,1", "line 2, item: 'NULL' stands for a missing value"),
        ("o,k,1,perhaps", "line 2, urgent: must be yes, no or empty, not 'perhaps'"),
        ("\n".join(f"o,k{n},1" for n in range(1001)), "line 1002: order 'o' has more than the"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_row_is_named_in_the_files_own_words(saved, rows, message):
    with pytest.raises(InputError, match=re.escape(f"table.csv, {message}")):
        read_orders(saved(f"Order no,Item,Pieces,Urgent\n{rows}"))


def test_a_missing_column_and_another_code_page_are_refused(saved):
    with pytest.raises(InputError, match="no column quantity; it needs order, sku and quantity"):
        read_orders(saved("order,sku\no,k"))
    with pytest.raises(InputError, match="line 2, sku: the file is not UTF-8"):
        read_stock(saved("x,y,sku,quantity\n0,0,Молоко,1", "cp1251"))


def test_stock_on_no_pod_is_blamed_on_its_row(format_1, saved):
    with pytest.raises(InputError, match=r"table.csv, line 3, x and y: 'b' is on no pod"):
        load_scenario(format_1 / "picking.yaml", stock=saved("x,y,sku,qty\n0,0,a,1\n9,9,b,1"))
