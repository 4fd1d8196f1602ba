"""The summary of a run and the report of a study: in the terminal, the page and the workbook."""

import re
from dataclasses import replace

import openpyxl
import pytest
from picked import ORDERS, PATH, PICKS, route, run_of, scenario_with

from rmfs_fleet import api
from rmfs_fleet.analysis.report.course import Period, clock, course_of
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.summary.assumptions import assumptions_of
from rmfs_fleet.analysis.report.summary.of_a_run import left_to_charge, summary_of
from rmfs_fleet.analysis.report.units import FIGURES
from rmfs_fleet.analysis.study.comparison import Case, Comparison, Outcome
from rmfs_fleet.analysis.study.summary_page import write_report
from rmfs_fleet.cli import display
from rmfs_fleet.model.day import Day
from rmfs_fleet.model.plan import Charge
from rmfs_fleet.model.scenario import Battery

HOSTILE = "=1+1</td><img src=x onerror=alert(1)>&amp;"
# o1 ends at 8 s, which is 17:00 sharp and on time. o2 comes at 7 s, and ends 2 s late.
DAY = Day(shift=(17 * 3600 - 8, 18 * 3600), cut_offs=(17 * 3600,), lead_s=0)
SCENARIO = scenario_with(
    day=DAY,
    orders=(replace(ORDERS[0], due_s=8), replace(ORDERS[1], at_s=7, due_s=8)),
    battery=Battery(5.4e6, 1000, 0.5),
)
RUN = run_of(joules=124_976_466.67)


def case_of(agvs, *shares, price=None, name="hall"):
    figures = api.figures(SCENARIO, RUN)
    runs = tuple(Outcome(figures | {"on_time_share": share}) for share in shares)
    return Case(name, {"agvs": agvs}, runs, price=price)


def report_of(folder, *cases, answer="Buy 4 AGVs.", chosen=None):
    comparison = Comparison(cases, answer, lambda _: (SCENARIO, RUN), chosen, (answer,), (answer,))
    write_report(comparison, folder)
    return folder / "report.html", openpyxl.load_workbook(folder / "report.xlsx")


@pytest.fixture
def tab(browser):
    tab = browser.new_page(offline=True)
    yield tab
    tab.close()


def sheets_of_a4(tab):
    return len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True)))


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("on_time_share", 0.99999, "99.9%"),
        ("on_time_share", 0.57, "57.0%"),
        ("late_share", 0.00001, "0.1%"),
        ("total_energy_j", 124_976_466.67, "34.72 kWh"),
        ("mean_latency_s", 90, "1.5 min"),
    ],
)
def test_a_figure_has_its_unit_and_no_rounding_hides_a_late_order(key, value, text):
    assert FIGURES[key].text(value) == text


def test_what_ends_at_the_cut_off_counts_before_it():
    course = course_of(Performance(SCENARIO, RUN))
    assert course.periods == [
        Period(61_140, 61_200, 2, 1, 0, 1, 180, 120),
        Period(61_200, 61_260, 0, 0, 1, 0, 0, 60),
    ]
    assert [*map(clock, [*course.dues_s, 91_800])] == ["17:00", "01:30 +1d"]


def test_an_open_order_stays_in_the_backlog_and_is_not_on_time_and_a_withdrawn_one_is_neither():
    early = replace(SCENARIO, orders=tuple(replace(o, due_s=999) for o in SCENARIO.orders))
    for withdrawn, backlog, of in (((), 1, "2 orders"), (("o2",), 0, "1 order")):
        summary = summary_of(Performance(early, run_of(picks=PICKS[:2], withdrawn=withdrawn)))
        assert summary.course.periods[-1].backlog == backlog
        assert summary.answer == f"1 AGV finished 1 of {of} on time, with the last pick at 17:00."


def test_it_says_what_is_left_to_charge_only_if_that_is_most_of_what_was_used():
    charging = route(f"{PATH} 01", charges=(Charge(14, 15),))
    quick = replace(SCENARIO, battery=Battery(5.4e6, 3.6e6))
    assert left_to_charge(Performance(quick, run_of(charging, joules=7e6))) == []
    assert "2.00 kWh" in left_to_charge(Performance(quick, run_of(charging, joules=10.8e6)))[0]
    assert left_to_charge(Performance(SCENARIO, run_of(joules=9e6))) == [
        "The AGVs used at least 2.50 kWh more than they charged: 2.50 h at one charger."
    ]


def test_the_assumptions_are_the_scenarios():
    told = dict(assumptions_of(SCENARIO))
    assert told["Work"] == "2 orders for 3 items of 2 SKUs."
    assert told["Floor"] == "4 x 2 m; 2 pods, 2 stations, 1 AGV."
    assert told["Pickers"] == "2 s for an item, 1 s of it at the pod."
    assert "1.5 kWh start 50% full, and charge at 1 kW" in told["Energy"]
    assert "never has to charge" in dict(assumptions_of(scenario_with()))["Energy"]


def test_a_picking_run_leads_with_the_same_in_the_terminal_and_the_page(tab, tmp_path, capsys):
    display.show_run(SCENARIO, RUN)
    answer, limit, charge, *lines = capsys.readouterr().out.splitlines()
    assert answer == "1 AGV finished 1 of 2 orders on time, with the last pick at 17:00."
    api.write_page(tmp_path / "run.html", SCENARIO, RUN)
    tab.goto((tmp_path / "run.html").as_uri())
    assert [tab.inner_text(part) for part in ("#answer", "#advice")] == [
        answer,
        f"{limit} {charge}",
    ]
    shown = " ".join(f"{tab.inner_text('#figures')} {tab.inner_text('#busy')}".split())
    assert shown == " ".join(" ".join(lines).split())
    assert shown.startswith("Orders on time 50.0%")
    assert ("Energy 34.72 kWh" in shown, " J" in shown) == (True, False)
    assert sheets_of_a4(tab) == 1


def test_a_search_fits_on_one_sheet_and_its_workbook_has_the_same_numbers(tab, tmp_path):
    cases = [case_of(n, 0.9996, 0.9990, price=25_000.4 * n) for n in range(30, 0, -1)]
    page, book = report_of(tmp_path, *cases, chosen=cases[10])
    tab.goto(page.as_uri())
    assert sheets_of_a4(tab) == 1
    assert tab.locator("#cases tbody th").all_inner_texts() == [f"{n} AGVs" for n in range(12, 24)]
    shown = tab.locator("#cases .marked > *").all_inner_texts()
    assert shown[:3] == ["20 AGVs", "500,008", "99.9 (99.5 to 100.0)"]
    header, *rows = book["Cases"].values
    assert [row[0] for row in rows[1:30]] == [f"{n} AGVs" for n in range(2, 31)]
    numbers = [float(text.split()[0].replace(",", "")) for text in shown[1:-1]]
    assert [*rows[19][1 : len(shown) - 1]] == numbers
    assert list(header[: len(shown)]) == tab.locator("#cases thead th").all_inner_texts()
    assert ("Orders on time, %", 99.9, 99.5, 100) in book["Answer"].values
    assert [row[:2] for row in book["By the clock"].values][1] == ("16:59", "17:00")


def test_sets_of_equipment_and_long_advice_fit_on_one_sheet(tab, tmp_path):
    sets = [{"agvs": n, "stations": 3, "chargers": 2} for n in range(10, 30)]
    cases = [replace(case_of(1, 0.99, 0.98, price=379_000), values=each) for each in sets]
    said = ("Sixty letters are about as many as a short sentence has, say.",)
    answer, run = said[0] * 2, (SCENARIO, RUN)
    write_report(
        Comparison(tuple(cases), answer, lambda _: run, cases[9], said * 5, said * 12), tmp_path
    )
    tab.goto((tmp_path / "report.html").as_uri())
    assert sheets_of_a4(tab) == 1


def test_differences_are_paired_and_users_text_stays_text(tab, tmp_path):
    failed = Case(HOSTILE, {}, (Outcome(failure=HOSTILE),))
    cases = (case_of(2, 0.5, 0.7, name=HOSTILE), case_of(3, 0.6, 0.8), failed)
    page, book = report_of(tmp_path, *cases, answer=HOSTILE)
    tab.goto(page.as_uri())
    assert (tab.inner_text("#answer"), tab.title()) == (HOSTILE, f"Study of {HOSTILE}, hall")
    assert tab.locator("img").count() == 0
    rows = tab.locator("#cases tbody tr").all_inner_texts()
    assert "+10.0 (+10.0 to +10.0)" in rows[1]
    assert rows[2] == f"{HOSTILE}\t1 of 1 run failed: {HOSTILE}"
    cells = [c for sheet in book for row in sheet for c in row if HOSTILE in str(c.value)]
    assert (len(cells), {cell.data_type for cell in cells}) == (7, {"s"})


def test_a_study_in_which_every_run_failed_still_has_a_report(tmp_path):
    failed = Case("hall", {"agvs": 1}, (Outcome(failure="no way"),))
    write_report(Comparison((failed,), "None ran.", lambda _: None), tmp_path)
    assert "1 of 1 run failed: no way" in (tmp_path / "report.html").read_text()
