"""The numbers, dates and times in a task table."""

import re
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.scenario import TaskFile, load_scenario


def arrivals(path):
    return [task.at_s for task in TaskFile(path).tasks]


@pytest.fixture
def table(tmp_path):
    """A table with these further columns. A bar parts the values of a row."""

    def write(names, rows, delimiter=","):
        lines = [f"id|x|y|{names}", *(f"t{n}|3|2|{row}" for n, row in enumerate(rows))]
        text = "\n".join(delimiter.join(f'"{v}"' for v in line.split("|")) for line in lines)
        (tmp_path / "orders.csv").write_text(text, "utf-8")
        return tmp_path / "orders.csv"

    return write


@pytest.mark.parametrize(
    ("name", "seconds"),
    [("thousands", [1250.25]), ("thousands_semicolons", [1250.25] * 2), ("clock_times", [0, 90])],
)
def test_exports(exports, name, seconds, caplog):
    assert arrivals(exports / f"{name}.csv") == seconds
    assert not caplog.text


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("separator", ",. \xa0\u2009\u202f'\u2019")
def test_every_separator_of_thousands(table, delimiter, separator):
    for mark in {".", ","} - {separator}:
        rows = [row.format(separator, mark) for row in ("1{0}250{1}25", "1{0}250{0}000", "2{0}500")]
        assert arrivals(table("at_s", rows, delimiter)) == [1250.25, 1_250_000, 2500]


@pytest.mark.parametrize(
    ("delimiter", "rows", "first"),
    [
        (",", ["1.250"], 1.25),
        ("\t", ["1.250|1.250,25"], 1.25),
        (",", ["1,250", "90.5"], 1250),
        (",", ["1,250", "90,5"], 1.25),
        (",", ["1,250|2,500.75"], 1250),
        (",", ["1,25,000"], 125_000),
        (";", ["1.250", "90,5"], 1250),
        (";", ["1.250", "90.5"], 1.25),
        (";", ["1,250", "0,125"], 1.25),
        (";", ["1.250|12,5"], 1250),
        (";", ["1,250|12,5"], 1.25),
        (";", ["1,250", "2 500"], 1.25),
        (";", ["1250,250"], 1250.25),
    ],
)
def test_the_column_or_the_file_tells_thousands_from_decimals(table, delimiter, rows, first):
    assert arrivals(table("at_s|kg", rows, delimiter))[0] == first


@pytest.mark.parametrize(
    ("delimiter", "rows"),
    [
        (",", ["1,250", "90"]),
        (",", ["1,250|3,2"]),
        (";", ["1.250|3.2"]),
        (";", ["1,250", "1,250.5", "1.250,5"]),
    ],
)
def test_what_nothing_tells_is_refused(table, delimiter, rows):
    with pytest.raises(InputError, match=r"line 2, at_s: '1.250' is ambiguous; write 1250 or"):
        arrivals(table("at_s|bin", rows, delimiter))


@pytest.mark.parametrize("text", ["1,25.5", "12 34", "1.250.25", "1,250 000", "0,250.5"])
def test_wrong_groups_are_no_number(table, text):
    with pytest.raises(InputError, match="line 2, at_s: must be a number"):
        arrivals(table("at_s", [text]))


def test_exponents_full_width_digits_and_the_unit(tmp_path):
    (tmp_path / "a.csv").write_text("id;x;y;at_s\na;3,0E+00;\uff12;1.250,5 s\n", "utf-8")
    (task,) = TaskFile(tmp_path / "a.csv").tasks
    assert (task.pod, task.at_s) == ((3, 2), 1250.5)


def test_a_cell_has_no_decimals(tmp_path):
    (tmp_path / "wide.csv").write_text("id;x;y\na;1.250;1 000\n")
    assert TaskFile(tmp_path / "wide.csv").tasks[0].pod == (1250, 1000)


@pytest.mark.parametrize(
    ("earlier", "later", "seconds"),
    [
        ("2026-03-02T06:00:00", "2026-03-02T06:01:30.25", 90.25),
        ("2026-03-02T06:00:00Z", "2026-03-02T07:01:30+01:00", 90),
        ("2026-03-02 06:00:00 UTC", "2026-03-02 01:01:30,5 -0500", 90.5),
        ("2026-03-02 06:00 GMT", "2026-03-02 07:01 GMT+1", 60),
        ("2026-03-02 06:00 CET", "2026-03-02 06:01 CET", 60),
        ("2026-11-01 01:59 PDT", "2026-11-01 01:01 PST", 120),
        ("2026-03-29 00:59 GMT", "2026-03-29 02:01 BST", 120),
        ("29.03.2026 01:59 MEZ", "29.03.2026 03:01 MESZ", 120),
        ("2026-03-02T06:00:00.0000000Z", "2026-03-02T07:00:01+01:00[Europe/Berlin]", 1),
        ("20260302T060000Z", "20260302T060130Z", 90),
        ("20260302060000", "20260302060130", 90),
        ("2026/3/2 23:59", "2026/3/3 0:01", 120),
        ("2026年3月2日 23:59", "2026年3月3日 0:01", 120),
        ("2026-03-02", "2026-03-03 00:01", 86_460),
        ("12/03/2026 23:59", "13/03/2026 00:01", 120),
        ("3/12/26 11:59 PM", "3/13/26 12:01\u202fam", 120),
        ("02/03/2026 06:00", "02/03/2026 06:01", 60),
        ("02.03.2026 23:59", "03.03.2026, 00:01 Uhr", 120),
        ("2.3.2026 6.00.00", "2.3.2026 6.01.30", 90),
        ("23:59 12-03-2026", "00:01 13-03-2026", 120),
        ("2 March 2026 23:59", "Mar 3rd, 2026 at 12:01 a.m.", 120),
        ("02-MAR-26 23:59", "03-Mar-26 00:01", 120),
        ("Mon, 02 Mar 2026 06:00:00 GMT", "Mon Mar 02 2026 07:01:30 GMT+0100", 90),
        ("6:00", "06:01:30.5", 90.5),
        ("11:59 AM", "12:01:30 PM", 150),
        ("6 am", "6h30", 1800),
        ("23:00:00", "25:00:00", 7200),
        ("1772431200", "1772431290500", 90.5),
    ],
)
def test_times_count_from_the_earliest(table, earlier, later, seconds):
    assert arrivals(table("at", [later, "", earlier])) == [seconds, 0, 0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["02/03/2026 06:00", "03/03/2026 06:00"], "line 2, at: '02/03/2026 06:00' is ambiguous"),
        (["13/03/2026", "03/14/2026"], "line 3, at: '03/14/2026' has the month first"),
        (["2026-03-02 06:00Z", "2026-03-02 06:01"], "has a date and no zone, but"),
        (["2026-03-29 01:59 CET", "2026-03-29 03:00 EET"], "has the zone EET, but"),
        (["2026-03-02 06:00", "06:01"], "line 3, at: '06:01' has no date"),
        (["00:01", "23:59", "23:58"], "may pass midnight"),
        (["46083.25", "46083.26"], "seconds, or a spreadsheet's count of days"),
        *(
            (["06:00", text], f"line 3, at: '{text}' is no whole date or time")
            for text in ("soon", "5", "01:30.5", "2026-02-30 06:00", "02/03 06:00", "Mon 06:00")
        ),
    ],
)
def test_an_unclear_time_is_refused(table, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        arrivals(table("at", rows))


@pytest.mark.parametrize(("name", "days"), [("at (dd/mm)", 1), ("At [MM/DD/YYYY]", 28)])
def test_the_name_may_tell_the_day_from_the_month(table, name, days):
    assert arrivals(table(name, ["02/03/2026", "03/03/2026"])) == [0, days * 86_400]


def test_a_night_shift_runs_on_past_midnight(table, caplog):
    assert arrivals(table("at", ["23:58", "23:59", "00:01"])) == [0, 60, 180]
    assert "past midnight" in caplog.text


@pytest.mark.parametrize(
    "name", ["Time", "Timestamp (UTC)", "createdAt", "Order Date", "arrival_time", "at_s"]
)
def test_the_usual_names_are_read_and_that_is_told(table, name, caplog):
    assert arrivals(table(name, ["2026-03-02 06:00", "2026-03-02 06:01"])) == [0, 60]
    assert "counted from the earliest" in caplog.text


def test_the_date_and_the_time_may_have_a_column_each(table):
    assert arrivals(table("time|date", ["23:59|2026-03-02", "00:01|2026-03-03"])) == [0, 120]


@pytest.mark.parametrize(
    ("names", "row", "seconds", "ignored"),
    [
        ("at_s|at", "5|06:00", 5, ["at"]),
        ("created_at|at|sku", "06:00|90|10-20-30", 90, ["created_at"]),
        ("due|Versand|updated_by", "soon|02.03.2026|me", 0, ["due", "versand"]),
        ("time|at (min)", "8|3", 0, ["time", "at_(min)"]),
        ("order_date|timestamp", "2026-03-02|2026-03-02 06:00", 0, ["order_date"]),
        ("at|at", "5|6", 5, ["at"]),
    ],
)
def test_no_time_is_ignored_without_a_word(table, names, row, seconds, ignored, caplog):
    assert arrivals(table(names, [row])) == [seconds]
    assert re.findall("the column '(.*)' is ignored", caplog.text) == ignored


def test_too_long_a_span_is_blamed_on_its_column(table, format_1):
    with pytest.raises(InputError, match=r"line 3, at: 31,536,000 s is more than the limit"):
        load_scenario(format_1 / "split.yaml", table("at", ["2026-03-02", "2027-03-02"]))


@pytest.mark.parametrize(
    ("names", "rows", "seconds"),
    [
        (
            ["at"],
            [[datetime.fromisoformat("2026-03-02 06:01:30.500")], ["2026-03-02 06:00"]],
            [90.5, 0],
        ),
        (["at"], [[time(6)], [time(6, 1, 30)]], [0, 90]),
        (["at"], [[timedelta(hours=23)], [timedelta(hours=25, seconds=1)]], [0, 7201]),
        (
            ["Date", "Time"],
            [[date(2026, 3, 2), time(23, 59)], [date(2026, 3, 3), time(0)]],
            [0, 60],
        ),
        (["at_s"], [["1.250"], ["0,5"]], [1.25, 0.5]),
        (["at_s"], [[1.234], ["1.250,25"], ["1.250"]], [1.234, 1250.25, 1250]),
    ],
)
def test_the_cells_of_a_workbook(tmp_path, names, rows, seconds):
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", *names])
    for number, row in enumerate(rows):
        book.active.append([number, 3, 2, *row])
    book.save(tmp_path / "orders.xlsx")
    assert arrivals(tmp_path / "orders.xlsx") == seconds
