"""Encoders and decoders that are built from a type's fields."""

from dataclasses import dataclass, make_dataclass, replace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from rmfs_fleet import msg
from rmfs_fleet.model.cycle import AgvSnapshot, FleetSnapshot, Goal, Goals, Permit
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.picking import Order, OrderLine
from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.status import AgvStatus, Status
from rmfs_fleet.model.steps import AgvState, FleetReport, Step, StepKind
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import agvs, cycle, picking, status
from rmfs_fleet.ros.messages.codec import Codec, pair

HOLD = [("task", str), ("tick", int)]


def test_a_type_with_the_fields_of_its_message_needs_no_declaration():
    @dataclass
    class Errand:
        at_s: float
        station: Cell | None
        pod: Cell
        id: str

    encode, decode = pair(Errand, msg.Task)
    errand = Errand(2, (np.int64(3), 0), (1, 2), "t")
    message = deserialize_message(serialize_message(encode(errand)), msg.Task)
    station, pod = [msg.Cell(x=3, y=0)], msg.Cell(x=1, y=2)
    assert message == msg.Task(id="t", pod=pod, station=station, at_s=2.0)
    assert decode(message) == errand
    assert decode(encode(replace(errand, station=None))).station is None


@pytest.mark.parametrize(
    ("fields", "declared", "complaint"),
    [
        ([*HOLD, ("due_s", float, 0.0)], {}, "only one of Wait and msg/Hold.msg has due_s"),
        (HOLD[:1], {}, "only one of Wait and msg/Hold.msg has tick"),
        (HOLD, {"tock": Codec()}, "Wait has no field tock"),
        ([*HOLD, ("due_s", float)], {"model_only": ["due_s"]}, "due_s is not sent, so it needs"),
        ([("task", str), ("tick", complex)], {}, "complex.* has no codec"),
    ],
)
def test_a_field_that_would_be_lost_is_named(fields, declared, complaint):
    with pytest.raises(TypeError, match=complaint):
        pair(make_dataclass("Wait", fields), msg.Hold, **declared)


def test_an_order_travels_in_the_released_fields():
    order = Order("o", (OrderLine("k", 2),), is_urgent=True)
    message = msg.Order(id="o", skus=["k"], quantities=[2], urgent=True)
    assert picking.encode_order(replace(order, at_s=5.0)) == message
    assert picking.decode_order(message) == order


def test_what_comes_from_outside_is_checked():
    with pytest.raises(FieldError, match="each SKU needs one quantity"):
        picking.decode_order(msg.Order(id="o", skus=["k"]))
    with pytest.raises(ValueError, match="9 is not a valid Load"):
        agvs.decode_report(msg.FleetReport(states=[msg.AgvState(load=9)]))
    (state,) = agvs.decode_report(msg.FleetReport(states=[msg.AgvState(fault="x" * 501)])).states
    assert state.fault == "x" * 500
    (stretch,) = agvs.decode_command(msg.FleetCommand(commands=[msg.Steps(facing=9)])).commands
    assert stretch.facing == ANY_HEADING


def test_a_status_is_sent_with_its_texts_and_closed_cells_cut_short():
    text, closed = "x" * 501, tuple((x, 0) for x in range(1001))
    agv = AgvStatus("a", (1, 2), "down", text, None, text, needs_help=True)
    message = status.encode_status(Status(0, 0, 0, (agv,), closed=closed, notice=text))
    assert {message.notice, message.agvs[0].task, message.agvs[0].reason} == {text[:500]}
    assert len(message.closed) == 1000


def test_a_trips_name_comes_back_as_a_trip_wherever_it_travels():
    trip = TripName((1, 2), 3, (4, 5))
    step = Step(StepKind.MOVE, (0, 0), 0, trip)
    state = AgvState("a", 0, (0, 0), task=trip, kept=(step,), served=(trip,))
    roster, permit = (Member("b", (1, 1), served=(trip,)),), Permit(frozenset([trip]))
    snapshot = FleetSnapshot(
        1, 0, (AgvSnapshot(state, (step,)),), permitted=permit.tasks, roster=roster
    )
    sent = Goals(snapshot, permit, (Goal(Task(trip, (1, 2))),))
    goals = cycle.decode_goals(cycle.encode_goals(sent, cycle.encode_snapshot(snapshot), None))
    (reported,) = agvs.decode_report(agvs.encode_report(FleetReport(0, (state,)))).states
    (seen,), (member,) = goals.snapshot.agvs, goals.snapshot.roster
    names = [
        reported.task,
        reported.kept[0].task,
        *reported.served,
        seen.state.task,
        *seen.state.served,
    ]
    names += [seen.granted[0].task, *member.served, *goals.snapshot.permitted, *goals.permit.tasks]
    names += [goals.by_agv[0].task.id]
    assert [(name.pod, name.number, name.place) for name in names] == [((1, 2), 3, (4, 5))] * 10
