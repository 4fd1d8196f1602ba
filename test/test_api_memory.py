"""A call of the library frees what it made, without the garbage collector."""

import gc
from contextlib import suppress
from dataclasses import replace

import pytest

from rmfs_fleet import api
from rmfs_fleet.model.scenario import Battery, Disturbances, Event

TASKS = api.generate(blocks_across=2, blocks_down=1, agvs=2, tasks=3)
ORDERS = api.with_random_orders(replace(TASKS, tasks=()), 3)
TROUBLED = replace(
    ORDERS,
    picking=replace(ORDERS.picking, storage="any", confirm=True),
    battery=Battery(3e5, 5e3),
    disturbances=Disturbances(0.1, (Event(5, 20, TASKS.agvs[0].id),)),
)
SETTINGS = api.Settings(evaluations=20)
QUEUES = {TASKS.agvs[0].id: tuple(task.id for task in TASKS.tasks)}


def left_undone():
    with suppress(api.RunError):
        api.simulate(replace(ORDERS, stock=()), SETTINGS)
        pytest.fail("orders were picked without stock")


CALLS = {
    "tasks": lambda: api.simulate(TASKS, SETTINGS),
    "orders": lambda: api.simulate(ORDERS, SETTINGS),
    "troubled": lambda: api.simulate(TROUBLED, SETTINGS),
    "left undone": left_undone,
    "allocate": lambda: api.allocate(TASKS, SETTINGS),
    "exact": lambda: api.allocate(
        replace(TASKS, tasks=TASKS.tasks[:1]), replace(SETTINGS, allocator="exact")
    ),
    "route": lambda: api.route(TASKS, api.Assignment(QUEUES)),
}


@pytest.mark.parametrize("name", CALLS)
def test_no_object_of_ours_is_left_in_a_cycle(name):
    CALLS[name]()  # Imports and the loading of kernels leave garbage, once.
    gc.freeze()  # The collector then looks only at what the call makes.
    gc.disable()
    try:
        CALLS[name]()
        gc.set_debug(gc.DEBUG_SAVEALL)
        gc.collect()
        kinds = {repr(type(each)) for each in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.enable()
        gc.unfreeze()
    assert {kind for kind in kinds if "rmfs_fleet" in kind} == set()
