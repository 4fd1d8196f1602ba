"""A pod is not moved by hand while a route that may still be driven counts on it."""

from contextlib import suppress

import pytest
from picking_runs import PickingRun, order, shop

from rmfs_fleet.model.errors import ConflictError

GRID = "S........... ............ P@@@@@@@_@P_"
POD, NEAR, OTHER, FAR = (10, 2), (8, 2), (0, 2), (11, 2)


def drive_on_without_planner(live, request):
    """As on ROS: the allocator goes on answering, and the executor keeps to the old routes."""
    for _ in range(25):
        live.site.take_report(live.fleet.report())
        for _ in range(2):
            live.allocator.answer(live.site.snapshot())
        with suppress(ConflictError):
            request()
        live.fleet.obey(live.site.command())
        live.fleet.advance()


def running():
    stock, orders = {POD: {"a": 9}}, [order("o", a=1)]
    return PickingRun(shop(stock, orders, grid=GRID, homes=[(2, 0)], storage="any"))


def test_not_away_from_where_it_may_still_be_lifted():
    live = running()
    live.until(lambda: live.allocator._permit.tasks)
    live.site.set_in_service("a", False)
    drive_on_without_planner(live, lambda: live.move_pod(POD, FAR))
    live.site.set_in_service("a", True)
    live.finish()


@pytest.mark.parametrize("ticks_later", [0, 4])
def test_not_into_a_place_that_another_was_heading_for(ticks_later):
    live = running()
    live.until(lambda: live.store.trips.places() == {NEAR})
    live.step(1 + ticks_later)
    # A restart or a change of the fleet makes the allocator choose anew.
    live.allocator.store.trips.by_pod[POD].place = POD
    drive_on_without_planner(live, lambda: live.move_pod(OTHER, NEAR))
    live.finish()
