"""The live planner, given views by hand."""

import pytest
from warehouses import drawn

from rmfs_fleet.execution.rounds import AgvView, Clearance, FleetView, Mission, Missions
from rmfs_fleet.execution.steps import AgvState, Step, StepKind
from rmfs_fleet.model.conflict import Priority
from rmfs_fleet.replanning.replanner import Replanner


def settle(questions, order):
    next(questions)
    questions.send(Priority(tuple(order)))


def test_routes_change_only_when_a_recalled_agv_has_stopped_in_their_way():
    planner = Replanner(drawn("..... .....", [(0, 0), (4, 1)], []))

    def ways(view_id, plan, waiting, granted_to_b):
        a = AgvView(AgvState("a", 0, (0, 0)), waiting=waiting)
        b = AgvView(AgvState("b", 0, (2, 0)), granted_to_b)
        view = FleetView(view_id, 0, (a, b), plan, is_live=True)
        questions = planner.answer(Missions(view, Clearance(), (Mission(target=(4, 0)), Mission())))
        with pytest.raises(StopIteration) as done:
            settle(questions, "ba")
        return [step.cell for route in done.value.value.routes for step in route.steps]

    aside = (Step(StepKind.MOVE, (2, 1), 0),)
    assert ways(1, 0, 0, aside) == [(1, 0), (2, 0), (3, 0), (4, 0)]
    assert ways(2, 1, 4, aside) == []
    assert (2, 1) in ways(3, 1, 4, ())


def test_no_route_slips_through_a_granted_cell_before_its_holder_gets_there():
    planner = Replanner(drawn("..... @@.@@", [(3, 0), (1, 0)], []))
    later = (Step(StepKind.MOVE, (2, 0), 5), Step(StepKind.MOVE, (2, 1), 6))
    a, b = AgvView(AgvState("a", 0, (3, 0)), later), AgvView(AgvState("b", 0, (1, 0)))
    missions = (Mission(), Mission(target=(4, 0)))
    questions = planner.answer(
        Missions(FleetView(1, 0, (a, b), is_live=True), Clearance(), missions)
    )
    with pytest.raises(StopIteration) as done:
        settle(questions, "ab")
    assert done.value.value.routes[1].steps[0] == Step(StepKind.MOVE, (2, 0), 7)
