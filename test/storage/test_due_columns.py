"""Due times in a table of orders, for a scenario and for a running fleet."""

import re
import time
from datetime import date, datetime, timezone
from pathlib import Path

import openpyxl
import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.picking_tables import read_orders
from rmfs_fleet.storage.formats.scenario import load_scenario

HOUR, DAY = 3600, 86_400
SIX = "2026-03-02 06:00"
SHOP = Path(__file__).parents[2] / "examples" / "picking.yaml"


@pytest.fixture
def table(tmp_path):
    def save(names, *rows):
        lines = [f"order|sku|quantity|{names}", *(f"o{n}|k|1|{row}" for n, row in enumerate(rows))]
        (tmp_path / "orders.csv").write_text("\n".join(lines), "utf-8")
        return tmp_path / "orders.csv"

    return save


@pytest.fixture
def _in_central_europe():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


def dues(path):
    return [order.due_s for order in read_orders(path)]


@pytest.mark.parametrize(
    "name", ["due", "Due date", "dueAt", "Ship by", "Cut-off", "latest-ship-date", "due_s"]
)
def test_due_times_count_from_the_earliest_arrival(table, name, caplog):
    rows = f"{SIX}|2026-03-02 08:00", "2026-03-02 07:00|2026-03-02 05:00", "2026-03-02 07:00|"
    assert dues(table(f"at|{name}", *rows)) == [2 * HOUR, -HOUR, None]
    assert "ignored" not in caplog.text


@pytest.mark.parametrize(
    ("names", "row", "hours"),
    [
        ("at|due", f"{SIX}|2026-03-02", 18),
        ("at|due", f"{SIX}|2026-03-02 00:00:00", 18),
        ("at|due", f"{SIX}|2 Mar 2026 2:30 PM", 8.5),
        ("at|due", f"{SIX}|03.03.2026 06:00", 24),
        ("at|due", "13/03/2026 06:00|01/04/2026 06:00", 19 * 24),
        ("at|due", "03/12/2026 06:00|03/13/2026 06:00", 24),
        ("at (dd/mm)|due", "02/03/2026 06:00|03/03/2026 06:00", 24),
        ("at (mm/dd)|due (dd/mm)", "03/02/2026 06:00|03/03/2026 06:00", 24),
        ("at|due", "2026-03-02T06:00+01:00|2026-03-02T06:00Z", 1),
        ("at|due", "2026-03-02T06:00+09:00|2026-03-02", 18),
        ("at|due (UTC)", f"2026-03-02T06:00+01:00|{SIX}", 1),
        ("at|due", "1772431200|1772434800000", 1),
        ("at|cut-off", f"{SIX}|14:00", 8),
        ("at|cut-off", "2026-03-02T15:00-05:00|2 pm", 23),
        ("at|cut-off", "23:00|01:00", 2),
        ("at|Due time|Due date", f"{SIX}|14:00|2026-03-03", 32),
        ("at|Due (s)", f"{SIX}|7 200", 2),
    ],
)
def test_the_forms_of_a_due_time(table, names, row, hours):
    assert dues(table(names, row)) == [hours * HOUR]


def test_among_times_only_a_date_alone_is_the_end_of_its_day(table, tmp_path, caplog):
    texts = "2026-03-03", "2026-03-03 00:00", "2026-03-03 01:00", "-", "9999-12-31"
    expected = [42 * HOUR, 18 * HOUR, 19 * HOUR]
    assert dues(table("at|due", *(f"{SIX}|{text}" for text in texts))) == [*expected, None, None]
    assert "A date alone means the end of that day" in caplog.text
    book = openpyxl.Workbook()
    book.active.append(["order", "sku", "quantity", "at", "due"])
    for n, due in enumerate((date(2026, 3, 3), datetime(2026, 3, 3), datetime(2026, 3, 3, 1))):
        book.active.append([f"o{n}", "k", 1, datetime(2026, 3, 2, 6), due])
    book.save(tmp_path / "orders.xlsx")
    assert dues(tmp_path / "orders.xlsx") == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [("Amount due", "12.50"), ("Due", "12.50"), ("Due", "yes"), ("Payment due", "2026-04-01")],
)
@pytest.mark.parametrize("live", [False, True])
def test_what_is_no_due_time_is_ignored_with_one_warning(table, name, value, live, caplog):
    (order,) = read_orders(table(name, value), live=live)
    assert (order.due_s, order.due_at) == (None, None)
    assert re.findall("the column '(.*)' is ignored", caplog.text) == [
        name.lower().replace(" ", "_")
    ]


UNCLEAR = pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        ("due", [SIX], f"line 2, due: '{SIX}' has no place in a run, unless the orders"),
        ("at_s|due", ["5|14:00"], "arrive by times too. Add a column at"),
        ("at|due", [f"06:00|{SIX}"], "arrive by dates too"),
        ("at|due", [f"{SIX}|{SIX}", f"{SIX}|ASAP"], "line 3, due: 'ASAP' is no whole date or time"),
        ("at|due", [f"{SIX}|{SIX}Z"], "but its arrival has a date and no zone; write them alike"),
        ("at|due", ["02/03/2026 06:00|03/03/2026 06:00"], "'02/03/2026 06:00' is ambiguous"),
        ("at|due", [f"{SIX}|48:00"], "line 2, due: '48:00' is no time of day"),
        ("at|due", [f"{SIX}|1900-01-01"], "more than the limit of 11,574 days away"),
    ],
)


@UNCLEAR
def test_a_column_due_s_of_unclear_times_is_refused(table, names, rows, message):
    with pytest.raises(InputError, match=re.escape(message.replace("due:", "due_s:"))):
        read_orders(table(names.replace("due", "due_s"), *rows))


@UNCLEAR
@pytest.mark.parametrize("name", ["due", "ship_by"])
def test_a_scenario_opens_without_a_guessed_column_of_unclear_times(
    table, name, names, rows, message, caplog
):
    def load(column):
        return load_scenario(SHOP, orders=table(names.replace("due", column), *rows)).orders

    orders = load(name)
    (warning,) = (text for text in caplog.messages if "orders.csv" in text)
    ignored = f": the column '{name}' is ignored, so no order is due:"
    assert ignored in warning
    assert message.replace(", due:", ignored) in warning
    assert orders == load("remark")


def test_no_warning_says_that_orders_are_due_by_an_ignored_column(table, caplog):
    path = table("at|due|ship by", f"{SIX}|{SIX}|{SIX}", f"{SIX}|ASAP|{SIX}")
    assert dues(path) == [None, None]
    assert "'ship_by' is ignored. If orders are due by it, rename 'due'" in caplog.text
    assert "Orders are due by" not in caplog.text


def test_a_running_fleet_refuses_a_guessed_column_of_unclear_times(table):
    with pytest.raises(InputError, match="line 3, ship_by: 'ASAP' is no whole date or time"):
        read_orders(table("ship by", SIX, "ASAP"), live=True)


def test_an_order_without_an_arrival_is_due_from_the_earliest(table):
    assert dues(table("at|due", "|2026-03-02 08:00", f"{SIX}|2026-03-02 07:00")) == [2 * HOUR, HOUR]


@pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        ("due_s", ["60", "soon"], "line 3, due_s: must be a number, not 'soon'"),
        ("due_s", ["inf"], "line 2, due_s: must be a finite number"),
        ("due_s", ["1772431200"], "line 2, due_s: must be at most 1,000,000,000"),
    ],
)
def test_a_due_time_without_a_clear_meaning_is_refused(table, names, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_orders(table(names, *rows))


@pytest.mark.usefixtures("_in_central_europe")
@pytest.mark.parametrize(
    ("names", "row", "in_utc"),
    [
        ("due", SIX, "2026-03-02 05:00"),
        ("due", f"{SIX} CET", "2026-03-02 05:00"),
        ("due", f"{SIX}-05:00", "2026-03-02 11:00"),
        ("due_utc", SIX, SIX),
        ("due", "2026-03-29", "2026-03-29 22:00"),
        ("at|cut-off", "2026-03-28 15:00|14:00", "2026-03-29 12:00"),
    ],
)
def test_a_running_fleet_gets_the_moment_on_the_wall_clock(table, names, row, in_utc):
    (order,) = read_orders(table(names, row), live=True)
    expected = datetime.fromisoformat(in_utc).replace(tzinfo=timezone.utc).timestamp()
    assert (order.due_s, order.due_at) == (None, expected)


@pytest.mark.usefixtures("_in_central_europe")
def test_a_running_fleet_gets_the_next_such_time_but_no_guess(table):
    before = time.time()
    (order,) = read_orders(table("cut-off", "14:00"), live=True)
    assert time.localtime(order.due_at)[3:6] == (14, 0, 0)
    assert before - 1 <= order.due_at <= time.time() + DAY + HOUR
    with pytest.raises(InputError, match="the zone CST, which is not this computer's"):
        read_orders(table("due", f"{SIX} CST"), live=True)
    with pytest.raises(InputError, match="'02/03/2026' is ambiguous"):
        read_orders(table("due", "02/03/2026"), live=True)


def test_a_running_fleet_gets_seconds_from_the_arrival(table):
    orders = read_orders(table("at_s|due_s", "|60", "100|160.5", "200|150", "300|"), live=True)
    assert [order.due_s for order in orders] == [60, 60.5, -50, None]
    assert {order.due_at for order in orders} == {None}
