"""The key `day`: which work is taken, when it arrives, and when it is due."""

import datetime
from collections import Counter

import pytest

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.parameters import parse, scenario_of
from rmfs_fleet.ros.bringup.setups import REAL, SIMULATED
from rmfs_fleet.storage.formats.scenario import (
    load_scenario,
    require_valid,
    with_orders_of,
    write_scenario,
    write_with_tables,
)

FLOOR = """\
format: 1
grid: |
  S....S
  .PPPP.
  ......
agvs: [{id: a, home: [0, 2]}]
stock: [{pod: [1, 1], sku: k, quantity: 500}]
orders: orders.csv
"""
TIMED = {
    "old": "2025-01-05 09:00",
    "night": "2026-03-02 03:00",
    "morning": "2026-03-02 06:30",
    "just_in_time": "2026-03-02 16:30",
    "too_late": "2026-03-02 16:31",
    "evening": "2026-03-02 23:00",
    "next": "2026-03-03 01:00",
}
HOUR = 3600


def site(folder, day, orders=TIMED, columns="at", more=""):
    rows = [f"{name},k,1,{when}" for name, when in orders.items()]
    (folder / "orders.csv").write_text("\n".join([f"order,sku,quantity,{columns}", *rows]))
    (folder / "site.yaml").write_text(FLOOR + more + (f"day: {day}" if day else ""))
    return folder / "site.yaml"


def hours_of(work, key="at_s"):
    return {each.id: round(getattr(each, key) / HOUR, 2) for each in work}


def dated(count, date="2026-03-02"):
    return {f"o{number}": date for number in range(count)}


def test_the_busiest_day_is_taken_and_counts_from_the_shift(tmp_path, caplog):
    scenario = load_scenario(site(tmp_path, "{shift: [06:00, 22:00], cut_offs: [12:00, 17:00]}"))
    assert (scenario.day.date, scenario.day.starts_at_s) == (datetime.date(2026, 3, 2), 6 * HOUR)
    assert list(hours_of(scenario.orders).values()) == [0, 0.5, 10.5, 10.52, 17]
    assert list(hours_of(scenario.orders, "due_s").values()) == [6, 6, 11, 30, 30]
    assert "2026-03-02, the busiest day, has 5 orders. Left out, as of other days: 2" in caplog.text
    assert "ends at 22:00, before the arrival of 1 order" in caplog.text
    assert "is not left before 17:00: 2 orders" in caplog.text


def test_the_busiest_day_is_by_items(tmp_path):
    path = site(tmp_path, "{}")
    with (tmp_path / "orders.csv").open("a") as table:
        table.write("\nnext,k,9,2026-03-03 01:00")
    assert [each.id for each in load_scenario(path).orders] == ["next"]


def test_a_day_that_is_asked_for_needs_no_key_and_begins_with_its_first_hour(tmp_path):
    scenario = load_scenario(
        site(tmp_path, None, TIMED | {"old": "2025-01-05 09:30"}), day="2025-01-05"
    )
    assert (hours_of(scenario.orders), scenario.day.clock(0)) == ({"old": 0.5}, "09:00")
    other = with_orders_of(scenario, tmp_path / "orders.csv", "2026-03-03")
    assert [each.id for each in other.orders] == ["next"]


def test_a_night_shift_has_the_small_hours_of_the_next_date(tmp_path):
    scenario = load_scenario(site(tmp_path, "{date: 2026-03-02, shift: [22:00, 6:00]}"))
    assert "night" not in (hours := hours_of(scenario.orders))
    assert (hours["evening"], hours["next"], scenario.day.clock(3 * HOUR)) == (1, 3, "01:00")


@pytest.mark.parametrize(
    "when", ["08:30", "03/04/2026 08:30", "2026-07-01T08:30:00+02:00", "2.3.2026 8:30"]
)
def test_a_time_is_read_as_it_is_written(tmp_path, when):
    scenario = load_scenario(site(tmp_path, "{shift: [06:00, 22:00]}", {"o": when}))
    assert hours_of(scenario.orders) == {"o": 2.5}


def test_a_change_of_the_clocks_moves_no_order(tmp_path):
    orders = {"winter": "2026-01-05T08:00+01:00", "summer": "2026-07-01T08:00+02:00"}
    scenario = load_scenario(site(tmp_path, "{date: 2026-07-01, shift: [6:00, 22:00]}", orders))
    assert hours_of(scenario.orders) == {"summer": 2}


@pytest.mark.parametrize("profile", [[1, 0, 3], [9] * 8 + [1, 0, 3] + [9] * 13])
def test_dates_alone_are_spread_by_the_profile(tmp_path, profile):
    more = "receipts: receipts.csv\n"
    rows = "".join(f"r{n},k,1,2026-03-0{1 + n % 2}\n" for n in range(8))
    (tmp_path / "receipts.csv").write_text("receipt,sku,quantity,at\n" + rows)
    day = f"{{shift: [8:00, 11:00], profile: {profile}}}"
    scenario = load_scenario(site(tmp_path, day, dated(40), more=more))
    assert Counter(each.at_s // HOUR for each in scenario.orders) == {0: 10, 2: 30}
    assert Counter(each.at_s // HOUR for each in scenario.receipts) == {0: 1, 2: 3}


def test_an_order_is_spread_before_its_own_due_time_which_beats_the_cut_off(tmp_path, caplog):
    orders = dated(20, "2026-03-02,2026-03-02 10:00")
    path = site(tmp_path, "{shift: [8:00, 16:00], cut_offs: [15:00]}", orders, "at,due")
    orders = load_scenario(path).orders
    assert {each.due_s for each in orders} == {2 * HOUR}
    assert 0 < max(each.at_s for each in orders) <= 1.5 * HOUR
    assert "do not apply to 20 orders" in caplog.text


@pytest.mark.parametrize(("when", "is_told"), [("2026-03-02", True), ("2026-03-02 08:00", False)])
def test_without_a_day_dates_alone_are_warned_of(tmp_path, caplog, when, is_told):
    scenario = load_scenario(site(tmp_path, None, dated(3, when)))
    assert (scenario.day, {each.at_s for each in scenario.orders}) == (None, {0})
    assert ("at midnight" in caplog.text) == is_told


@pytest.mark.parametrize("write", [write_scenario, write_with_tables])
def test_a_saved_day_means_the_same_and_still_follows_its_cut_offs(tmp_path, write):
    day = """
  shift: [06:00, 22:00]
  volume: 2.5
  cut_offs: [17:00]
  lead_s: 0
  breaks: [[12:00, 12:30]]
  stations: [{station: [0, 0], shift: [06:00, 14:00], breaks: []}]
"""
    scenario, saved = load_scenario(site(tmp_path, day, dated(8))), tmp_path / "saved.yaml"
    require_valid(scenario)
    write(saved, scenario)
    assert (len(scenario.orders), scenario.day.volume) == (20, 2.5)
    assert load_scenario(saved) == scenario
    saved.write_text(saved.read_text().replace("17:00", "22:00"))
    assert {each.due_s for each in load_scenario(saved).orders} == {16 * HOUR}


@pytest.mark.parametrize(
    ("day", "cause"),
    [
        ("{date: 2026-03-09}", "day.date: no orders arrive on 2026-03-09; .* 2026-03-02 is the"),
        ("{date: monday}", "must be busiest or a date"),
        ("{cut_offs: [1020]}", 'if it was 17:00, write "17:00"'),
        ("{cut_offs: [17]}", "must be a time of day"),
        ("{cut_offs: 17:00}", "must be a list"),
        ("{cut_offs: [24:01]}", "must be a time of day"),
        ("{breaks: [12:00, 12:30]}", "must be from and to"),
        ("{shift: [6:00, 9:00], breaks: [[8:30, 9:30]]}", "08:30 to 09:30 is not within the shift"),
        ("{shift: [6:00, 9:00], profile: [1, 2]}", "has 2 weights, .* 3 hours, or 24"),
        ("{shift: [6:00, 8:00], profile: [0, 0]}", "no weight"),
        ("{volume: 0}", "must be above 0"),
        ("{stations: [{station: [1, 0]}]}", r"no station in \[1, 0\]"),
        ("{stations: [{station: [0, 0]}, {station: [0, 0]}]}", "listed twice"),
        ("{cutoffs: []}", "did you mean 'cut_offs'"),
    ],
)
def test_a_wrong_day_is_refused_with_its_line(tmp_path, day, cause):
    with pytest.raises(InputError, match=f"site.yaml, line 9, .*{cause}"):
        load_scenario(site(tmp_path, day))


def test_no_date_can_be_chosen_of_seconds(tmp_path):
    with pytest.raises(InputError, match="--day cannot choose 2026-03-02"):
        load_scenario(site(tmp_path, None, {"o": 5}, "at_s"), day="2026-03-02")


def test_only_simulations_keep_hours(tmp_path):
    path = site(tmp_path, "{breaks: [[12:00, 12:30]]}")
    for setup in (*REAL.values(), *SIMULATED.values()):
        values = {name: parse(name, value) for name, value in setup.presets.items()}
        scenario = scenario_of(setup.share_of("task_allocator", values | {"scenario": path}))
        assert (bool(scenario.day), len(scenario.orders)) == (bool(setup.simulator), 5)
