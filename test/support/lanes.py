"""Scenarios with one-way lanes and motion."""

import random
from dataclasses import replace

from warehouses import drawn, hall, random_scenario

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.scenario import Battery
from rmfs_fleet.model.warehouse import Lane
from rmfs_fleet.storage.formats.scenario import require_valid

MOTION = Motion(1, 1.5, 3)
RING = "S.... .PP@. ....."
CLOCKWISE = [((0, 0), (4, 0)), ((4, 0), (4, 2)), ((4, 2), (0, 2)), ((0, 2), (0, 0))]


def with_lanes(scenario, *lanes):
    one_way = tuple(Lane(*lane) for lane in lanes)
    return replace(scenario, warehouse=replace(scenario.warehouse, one_way=one_way))


def one_way_ring(homes, pods, **options):
    return with_lanes(drawn(RING, homes, pods, **options), *CLOCKWISE)


def with_random_lanes(scenario, rng, tries=12):
    """Each lane that cuts nothing off is kept."""
    width, height = scenario.warehouse.width, scenario.warehouse.height
    for _ in range(tries):
        x, y = rng.randrange(width), rng.randrange(height)
        end = rng.choice([(rng.randrange(width), y), (x, rng.randrange(height))])
        more = with_lanes(scenario, *scenario.warehouse.one_way, ((x, y), end))
        try:
            require_valid(more)
        except InputError:
            continue
        scenario = more
    return scenario


def with_random_motion(scenario, rng):
    rates = (rng.choice([0.4, 1, 5]), rng.choice([0.7, 1.5, 6]), rng.choice([None, 1, 3]))
    return replace(
        scenario,
        warehouse=replace(scenario.warehouse, cell_m=rng.choice([0.7, 1, 1.3])),
        speed_m_per_s=rng.choice([0.5, 1, 1.8]),
        timing=replace(scenario.timing, turn_s=0),
        motion=Motion(*rates, reverses=rng.random() < 0.4),
    )


def random_real_floor(seed):
    """Cramped for an odd seed, and roomy with batteries for an even one."""
    rng = random.Random(seed)
    if seed % 2:
        scenario = random_scenario(seed)
    else:
        scenario = hall(rng.randint(1, 4), 5, drive_under_pods=rng.random() < 0.4)
        scenario = replace(scenario, battery=Battery(600_000, 9000, 0.3))
    return with_random_lanes(with_random_motion(scenario, rng), rng)
