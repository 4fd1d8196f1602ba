"""How many AGVs the chargers keep going."""

import math

import pytest
from sized_sites import Site

from rmfs_fleet.allocator.live.surplus import agvs_fed
from rmfs_fleet.model.scenario import Battery, Energy, Rates

BATTERY = Battery(100_000, 1000)


@pytest.mark.parametrize("chargers", [1, 2, 4])
def test_those_that_wait_draw_less_than_the_chargers_give(chargers):
    scenario = Site(chargers=chargers, battery=BATTERY, energy=Energy()).scenario()
    waiting_w = (agvs_fed(scenario) - chargers) * scenario.energy.stand_j_per_s.empty
    assert 0 < waiting_w < 0.75 * chargers * BATTERY.charge_j_per_s


@pytest.mark.parametrize(
    "site",
    [
        Site(chargers=1),
        Site(battery=BATTERY),
        Site(chargers=1, battery=BATTERY, energy=Energy(stand_j_per_s=Rates(0, 0, 0))),
    ],
)
def test_no_agv_is_laid_up_where_that_would_save_no_charge(site):
    assert agvs_fed(site.scenario()) == math.inf
