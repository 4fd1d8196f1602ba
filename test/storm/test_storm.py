"""Half a minute of the storm, and the faults that it must find."""

import pytest
from storm import STORM_TICKS, Grid, StormError, Twist, Vda, weather
from vehicles import needs_mosquitto

from rmfs_fleet.allocator.picking import ways
from rmfs_fleet.allocator.picking.access import Access
from rmfs_fleet.allocator.picking.demand import Demand
from rmfs_fleet.allocator.picking.inbound import Inbound
from rmfs_fleet.allocator.picking.orders import Orders
from rmfs_fleet.allocator.picking.pods import Pods
from rmfs_fleet.allocator.picking.stock import Inventory
from rmfs_fleet.allocator.picking.workload import Workload
from rmfs_fleet.model.cycle import RouteUpdate
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.planner.live.planner import LivePlanner
from rmfs_fleet.storage.journal.picking import PickingJournal

SEEDS_A_TEST = 20


@pytest.mark.parametrize("first", range(0, 60, SEEDS_A_TEST))
def test_nothing_is_lost_or_waits_in_silence_on_the_grid(first):
    outcomes = [weather(seed) for seed in range(first, first + SEEDS_A_TEST)]
    assert sum(each.picks for each in outcomes)
    assert sum(each.stows for each in outcomes)


@pytest.mark.parametrize(
    "robots", [Twist, pytest.param(Vda, marks=[needs_mosquitto, pytest.mark.slow])]
)
def test_nor_with_a_driver(robots):
    assert sum(weather(seed, robots).picks for seed in range(2))


RARE = {
    "the last resort takes no pod through another that its route is yet to lift": 6839,
    "one that is let under its pod goes to no charger": 4188,
    "nor before it is there": 6956,
    "one leaves a pod's cell though a closure cuts off its home": 4794,
    "likewise without picking": 7854,
    "the record has room for a stow after a pick is corrected": 4452,
    "a pod turns only after its picks, also if the executor has lost its heading": 6441,
    "a robot drives on from one that is set down behind it": 5598,
}


@pytest.mark.parametrize("case", RARE)
def test_in_weather_that_is_rare(case):
    assert weather(RARE[case]).ticks > STORM_TICKS


def survey_once(survey):
    """The pods that are out of reach stay those that were when the floor last changed."""

    def follow(self, dispatch, errands):
        is_same = getattr(self, "_seen", None) == dispatch.snapshot.obstacles
        self._seen = dispatch.snapshot.obstacles
        return False if is_same else survey(self, dispatch, errands)

    return follow


def without_stows(require_room):
    return lambda self, counts, _under_way: require_room(self, counts, ())


def once_it_is_late(warn):
    return lambda self, order, cause: warn(self, order, cause * (order.due_s < self._journal.now_s))


FAULTS = {
    "a cancelled pick empties its pod": (
        OpenPick,
        "is_short",
        lambda pick, picked: 0 <= picked < pick.quantity,
        "the stock is wrong",
    ),
    "a stray stays once its place is corrected": (
        Pods,
        "found",
        property(lambda _self: set(), lambda _self, _pods: None),
        "the strays are",
    ),
    "a pod stays out of reach in its new place": (
        Access,
        "follow",
        survey_once(Access.follow),
        "but is",
    ),
    "a count takes the room of an open stow": (
        Inventory,
        "require_room",
        without_stows(Inventory.require_room),
        "is not refused",
    ),
    "a restart forgets which pods are full": (
        PickingJournal,
        "full_pods",
        lambda _self: set(),
        "a pod that is full",
    ),
    "a receipt without room does not say so": (
        Inbound,
        "has_room",
        lambda _self, _sku: True,
        "has room for .* but is",
    ),
    "the warning comes when the order is late": (
        Orders,
        "warn",
        once_it_is_late(Orders.warn),
        "late without a warning",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_it_finds_a_fault_whose_fix_is_taken_out(monkeypatch, fault):
    *patch, symptom = FAULTS[fault]
    monkeypatch.setattr(*patch, raising=False)
    with pytest.raises(StormError, match=rf"seed \d+: .*{symptom}") as found:
        all(weather(seed, Grid) for seed in range(1000))
    print(found.value)


def test_the_planners_quick_answer_is_the_one_that_it_would_have_worked_out(monkeypatch):
    is_quick, answer, checked = LivePlanner._all_goes_to_plan, LivePlanner.answer, []

    def both_ways(self, question):
        expects_no_change = is_quick(self, question.snapshot, question.by_agv)
        update = yield from answer(self, question)
        if expects_no_change:
            checked.append(update == RouteUpdate(question.snapshot.id, question.permit))
        return update

    monkeypatch.setattr(LivePlanner, "_all_goes_to_plan", lambda *_: False)
    monkeypatch.setattr(LivePlanner, "answer", both_ways)
    for seed in range(4):
        weather(seed, Grid)
    assert set(checked) == {True}


def held_by(demand):
    """Worths are left out, since they are as of their last review."""
    wishes, stock = demand.wishes.values(), demand.store.stock
    return {
        "wishes": {w.order: (w.unclaimed, w.station, w.is_begun, w.barred) for w in wishes},
        "lacking": demand.lacking.keys(),
        "wanting": (demand.wanting, demand.lines_wanted),
        "bound": {cell: wishes.keys() for cell, wishes in demand.bound.items() if wishes},
        "tasks": {pod: tasks for pod, tasks in demand.tasks.items() if tasks},
        "claims": {trip.pod: list(trip.claims) for trip in demand.store.trips},
        "available": [demand.available(pod, sku) for pod in stock for sku in stock[pod]],
    }


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 80), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_the_demand_that_is_kept_by_difference_is_the_one_made_anew(monkeypatch, seeds):
    follow, wishes = Workload.follow, []

    def compare(self, dispatch):
        follow(self, dispatch)
        kept, anew = held_by(self.demand), Demand(self.store, self.ways, self.access)
        anew.update()
        for part, held in held_by(anew).items():
            assert kept[part] == held, f"{part} at tick {dispatch.tick}"
        wishes.append(len(anew.wishes))

    monkeypatch.setattr(Workload, "follow", compare)
    for seed in seeds:
        weather(seed, Grid)
    assert sum(wishes) > 20 * len(seeds)


@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_the_rough_ways_of_a_large_floor_weather_it_too(monkeypatch, seeds):
    monkeypatch.setattr(ways, "MEASURED_CELLS", 0)
    assert sum(weather(seed, Grid)[1] for seed in seeds) > len(seeds)
