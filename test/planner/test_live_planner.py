"""The live planner, given snapshots by hand."""

import pytest
from warehouses import drawn

from rmfs_fleet.model.conflict import Priority
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal, Goals, Mode, Permit
from rmfs_fleet.model.steps import AgvState, Step, StepKind
from rmfs_fleet.planner.core.conflicts import unasked
from rmfs_fleet.planner.planner import Planner


def settle(questions, order):
    next(questions)
    questions.send(Priority(tuple(order)))


def test_routes_change_only_when_a_recalled_agv_has_stopped_in_their_way():
    planner = Planner(drawn("..... .....", [(0, 0), (4, 1)], []))

    def ways(snapshot_id, plan, waiting, granted_to_b):
        a = AgvSnapshot(AgvState("a", 0, (0, 0)), waiting=waiting)
        b = AgvSnapshot(AgvState("b", 0, (2, 0)), granted_to_b)
        snapshot = FleetSnapshot(snapshot_id, 0, (a, b), plan, mode=Mode.LIVE)
        questions = planner.answer(Goals(snapshot, Permit(), (Goal(target=(4, 0)), Goal())))
        with pytest.raises(StopIteration) as done:
            settle(questions, "ba")
        return [step.cell for route in done.value.value.routes for step in route.steps]

    aside = (Step(StepKind.MOVE, (2, 1), 0),)
    assert ways(1, 0, 0, aside) == [(1, 0), (2, 0), (3, 0), (4, 0)]
    assert ways(2, 1, 4, aside) == []
    assert (2, 1) in ways(3, 1, 4, ())


def test_no_route_slips_through_a_granted_cell_before_its_holder_gets_there():
    planner = Planner(drawn("..... @@.@@", [(3, 0), (1, 0)], []))
    later = (Step(StepKind.MOVE, (2, 0), 5), Step(StepKind.MOVE, (2, 1), 6))
    a, b = AgvSnapshot(AgvState("a", 0, (3, 0)), later), AgvSnapshot(AgvState("b", 0, (1, 0)))
    goals = (Goal(), Goal(target=(4, 0)))
    questions = planner.answer(Goals(FleetSnapshot(1, 0, (a, b), mode=Mode.LIVE), Permit(), goals))
    with pytest.raises(StopIteration) as done:
        settle(questions, "ab")
    assert done.value.value.routes[1].steps[0] == Step(StepKind.MOVE, (2, 0), 7)


@pytest.mark.parametrize(("length", "routed"), [(100, 16), (800, 4)])
def test_a_cycle_takes_on_fewer_trips_if_they_are_long(length, routed):
    scenario = drawn(" ".join(["." * (length + 1)] * 20), [(0, y) for y in range(20)], [])
    agvs = tuple(AgvSnapshot(AgvState(agv.id, 0, agv.home)) for agv in scenario.agvs)
    goals = tuple(Goal(target=(length, y)) for y in range(20))
    question = Goals(FleetSnapshot(1, 0, agvs, mode=Mode.LIVE), Permit(), goals)
    update = unasked(Planner(scenario, rule="energy").answer(question))
    assert sum(bool(route.steps) for route in update.routes) == routed
