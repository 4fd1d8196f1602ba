"""Values that a real site might have. A scenario's own defaults are the paper's ideal ones."""

from dataclasses import replace

from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.scenario import Battery, Energy, Rates, Scenario, Timing
from rmfs_fleet.model.warehouse import CHARGER

# Speeds and times are the defaults of the simulator RAWSim-O.
_SPEED_M_PER_S = 1.5
_MOTION = Motion(accel_m_per_s2=1.0, turn_rad_per_s=2.5)
_TIMING = Timing(lift_s=2.2, release_s=2.2)
_PICKING = Picking(combine=True, storage="any", item_s=10.0, pod_s=3.0, open_orders=12)
_LEAST_CELL_M = 0.25
# Estimates, at which a busy AGV lasts about a shift.
_ENERGY = Energy(move_j_per_m=Rates(120.0, 250.0, 250.0), stand_j_per_s=Rates(60.0, 80.0, 80.0))
_BATTERY = Battery(capacity_j=5.4e6, charge_j_per_s=1000.0)


def with_typical_agvs(scenario: Scenario) -> Scenario:
    """Cells too small for a real AGV are a model's, and keep the paper's values."""
    if scenario.warehouse.cell_m < _LEAST_CELL_M:
        return scenario
    return replace(
        scenario, speed_m_per_s=_SPEED_M_PER_S, motion=_MOTION, timing=_TIMING, energy=_ENERGY
    )


def with_typical_operation(scenario: Scenario) -> Scenario:
    """With pickers, and batteries if there is a charger. Those that it has stay."""
    battery = _BATTERY if scenario.warehouse.cells_of(CHARGER) else None
    return replace(
        scenario, picking=scenario.picking or _PICKING, battery=scenario.battery or battery
    )
