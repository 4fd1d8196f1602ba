"""What the planner and the arbiter tell each other, and what comes of it."""

from array import array
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Conflict, Meeting, Priority, Reservations, Resolution
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.ros.messages.basics import decode_cell, encode_cell
from rmfs_fleet.ros.messages.codec import Codec, codec_of, pair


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


pair(Meeting, msg.Meeting)
_encode_conflict, decode_conflict = pair(
    Conflict,
    msg.Conflict,
    renamed={"reservations": "bookings"},
    message_only=["id", "agvs", "homes"],
    reservations=Codec(_encode_reservations, _decode_reservations),
)
_encode_priority, decode_priority = pair(Priority, msg.Priority, message_only=["id"])
decode_resolutions: Callable[[Iterable[msg.Resolution]], tuple[Resolution, ...]]
encode_resolutions, decode_resolutions = codec_of(tuple[Resolution, ...])


def encode_conflict(conflict: Conflict, question: int, agvs: Sequence[Agv] = ()) -> msg.Conflict:
    """`agvs` are those of its reservations, if they are not the scenario's."""
    homes = [encode_cell(agv.home) for agv in agvs]
    return _encode_conflict(conflict, id=question, agvs=[agv.id for agv in agvs], homes=homes)


def decode_fleet(message: msg.Conflict) -> tuple[Agv, ...]:
    return tuple(map(Agv, message.agvs, map(decode_cell, message.homes)))


def encode_priority(priority: Priority, question: int) -> msg.Priority:
    return _encode_priority(priority, id=question)
