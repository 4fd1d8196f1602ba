"""What the planner and the arbiter tell each other, and what comes of it."""

from array import array
from collections.abc import Iterable, Sequence

import numpy as np

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import (
    Conflict,
    ConflictKind,
    Meeting,
    Priority,
    Reservations,
    Resolution,
)
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.scenario import Agv, Load
from rmfs_fleet.ros.messages import basics


def encode_conflict(conflict: Conflict, question: int, agvs: Sequence[Agv] = ()) -> msg.Conflict:
    """`agvs` are those of its reservations, if they are not the scenario's."""
    return msg.Conflict(
        id=question,
        tick=conflict.tick,
        newcomer=conflict.newcomer,
        meetings=[_encode_meeting(meeting) for meeting in conflict.meetings],
        bookings=_encode_reservations(conflict.reservations),
        clearance=int(conflict.clearance),
        closed=basics.encode_cells(conflict.closed),
        agvs=[agv.id for agv in agvs],
        homes=[basics.encode_cell(agv.home) for agv in agvs],
    )


def decode_conflict(message: msg.Conflict) -> Conflict:
    return Conflict(
        message.tick,
        message.newcomer,
        tuple(_decode_meeting(meeting) for meeting in message.meetings),
        _decode_reservations(message.bookings),
        message.clearance,
        basics.decode_cells(message.closed),
    )


def decode_fleet(message: msg.Conflict) -> tuple[Agv, ...]:
    return tuple(map(Agv, message.agvs, map(basics.decode_cell, message.homes)))


def encode_priority(priority: Priority, question: int) -> msg.Priority:
    return msg.Priority(id=question, order=list(priority.order))


def decode_priority(message: msg.Priority) -> Priority:
    return Priority(tuple(message.order))


def encode_resolutions(resolutions: Iterable[Resolution]) -> list[msg.Resolution]:
    return [
        msg.Resolution(
            kind=int(resolution.kind),
            cell=basics.encode_cell(resolution.cell),
            tick=resolution.tick,
            order=list(resolution.order),
            wasted_j=float(resolution.wasted_j),
            saved_j=float(resolution.saved_j),
        )
        for resolution in resolutions
    ]


def decode_resolutions(messages: Iterable[msg.Resolution]) -> tuple[Resolution, ...]:
    return tuple(
        basics.decode_as(Resolution, m, **_place_of(m), order=tuple(m.order)) for m in messages
    )


def _place_of(message: msg.Meeting | msg.Resolution) -> dict[str, object]:
    return {"kind": ConflictKind(message.kind), "cell": basics.decode_cell(message.cell)}


def _encode_meeting(meeting: Meeting) -> msg.Meeting:
    codes = {name: int(getattr(meeting, name)) for name in ("kind", "newcomer_load", "rival_load")}
    return msg.Meeting(**vars(meeting) | codes | {"cell": basics.encode_cell(meeting.cell)})


def _decode_meeting(message: msg.Meeting) -> Meeting:
    loads = {"newcomer_load": Load(message.newcomer_load), "rival_load": Load(message.rival_load)}
    return basics.decode_as(Meeting, message, **_place_of(message), **loads)


def _encode_reservations(reservations: Reservations) -> msg.Bookings:
    columns = {name: array("q", column.tobytes()) for name, column in vars(reservations).items()}
    return msg.Bookings(**columns)


def _decode_reservations(message: msg.Bookings) -> Reservations:
    from rmfs_fleet.routing.traffic import MOST_STOPS, STOP

    columns = {
        name: np.array(getattr(message, name), np.int64) for name in Reservations.__annotations__
    }
    if not len(columns["headings"]):
        columns["headings"] = np.full(len(columns["visits"]), ANY_HEADING)
    return Reservations(**columns | {"stops": columns["stops"].view(STOP).reshape(-1, MOST_STOPS)})
