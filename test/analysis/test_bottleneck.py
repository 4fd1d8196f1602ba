"""What `bottleneck` names is what helps most, and the advice that follows from it is true."""

from dataclasses import replace
from functools import cache

import pytest
from sized_sites import Site, simulated

from rmfs_fleet import api
from rmfs_fleet.analysis.report.bottleneck import bottleneck_of
from rmfs_fleet.analysis.study.comparison import Case, Outcome
from rmfs_fleet.analysis.study.conclusion import for_a_target
from rmfs_fleet.analysis.study.target import Target
from rmfs_fleet.model.day import Day, StationHours
from rmfs_fleet.model.picking import OrderLine, Receipt
from rmfs_fleet.model.scenario import Battery, Energy

TO_ADD = {"agvs": "agvs", "pickers": "stations", "chargers": "chargers"}
LARGE, SMALL = Battery(5e6, 1000), Battery(100_000, 1000, initial=0.3)
LIMITED_BY = {
    "agvs": Site(items=24, agvs=2, stations=2, chargers=1, battery=LARGE),
    "pickers": Site(items=24, agvs=5, stations=1, chargers=1, battery=LARGE, item_s=20),
    "chargers": Site(items=24, agvs=4, stations=2, chargers=1, battery=SMALL, energy=Energy()),
}
NOON_S = 12 * 3600


@cache
def outcome_of(site):
    scenario = site.scenario()
    run = simulated(scenario)
    assert api.audit(scenario, run) == []
    return Outcome(api.figures(scenario, run), limit=bottleneck_of(scenario, run).sentence)


def rate_of(site, **changes):
    return outcome_of(replace(site, **changes)).figures["items_per_hour"]


def limit_of(scenario):
    return bottleneck_of(scenario, simulated(scenario))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "has_orders"), [(1, True), (2, False)])
@pytest.mark.parametrize("limit", LIMITED_BY)
def test_one_more_of_what_is_named_helps_most(limit, seed, has_orders):
    site = replace(LIMITED_BY[limit], seed=seed, has_orders=has_orders)
    assert outcome_of(site).figures["bottleneck"] == limit
    rates = {name: rate_of(site, **{key: getattr(site, key) + 1}) for name, key in TO_ADD.items()}
    assert rates.pop(limit) > 1.1 * max(rate_of(site), *rates.values())


@pytest.mark.slow
def test_where_traffic_is_named_a_wider_way_helps_most():
    site = Site(items=60, agvs=12, door_m=1)
    assert outcome_of(site).figures["bottleneck"] == "traffic"
    assert rate_of(site, door_m=4) > 1.1 * max(rate_of(site), rate_of(site, stations=3))


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["pickers", "chargers"])
def test_more_agvs_are_never_advised_where_throughput_is_flat(limit):
    site, cases = replace(LIMITED_BY[limit], seed=1), []
    for agvs in (site.agvs, site.agvs + 1, 9):
        assert rate_of(site, agvs=agvs) < 1.05 * rate_of(site)
        equipment = {"agvs": agvs, "stations": site.stations, "chargers": site.chargers}
        cases.append(Case("s", {"agvs": agvs}, (outcome_of(replace(site, agvs=agvs)),), equipment))
        found = for_a_target(cases, site.scenario(), Target(None, 1.5 * rate_of(site)), {}, {})
        advice = " ".join(found.advice)
        assert TO_ADD[limit] in advice
        assert "AGVs may" not in advice
        assert "AGVs are the limit" not in advice


@pytest.mark.slow
@pytest.mark.parametrize("has_orders", [True, False])
def test_with_one_charger_more_agvs_never_cost_most_of_the_throughput(has_orders):
    """Five AGVs that only stand draw all that the charger gives."""
    site, best = replace(LIMITED_BY["chargers"], seed=1, has_orders=has_orders), 0
    for agvs in (3, 4, 5, 6, 9):
        best = max(best, rate := rate_of(site, agvs=agvs))
        assert rate > 0.6 * best


def test_stock_is_named_where_orders_wait_for_goods():
    scenario = Site(items=2).scenario()
    late = Receipt("r", tuple(OrderLine(*each.lines[0]) for each in scenario.orders), at_s=200)
    assert limit_of(replace(scenario, stock=(), receipts=(late,))).name == "stock"


@pytest.mark.parametrize("agvs", [1, 4])
def test_nothing_is_named_where_each_order_is_served_as_it_comes(agvs):
    scenario = Site(items=3, agvs=agvs).scenario()
    orders = tuple(replace(each, at_s=70 * n) for n, each in enumerate(scenario.orders))
    assert limit_of(replace(scenario, orders=orders)).name == "none"


def test_a_long_break_is_named_and_not_taken_for_traffic():
    day = Day(shift=(NOON_S, NOON_S + 3600), breaks=((NOON_S + 10, NOON_S + 300),))
    name, sentence = limit_of(replace(Site(items=4).scenario(), day=day))
    assert name == "pickers"
    assert "no station was staffed" in sentence


@pytest.mark.slow
def test_a_station_that_is_not_staffed_has_no_time_to_spare():
    scenario = replace(LIMITED_BY["pickers"], stations=2, agvs=10).scenario()
    later = StationHours(scenario.warehouse.stations[1], shift=(NOON_S + 1800, NOON_S + 3600))
    day = Day(shift=(NOON_S, NOON_S + 3600), stations=(later,))
    assert limit_of(replace(scenario, day=day)).name == "pickers"
