"""The parts that many messages share."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from rmfs_fleet import msg
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages.topics import MAP_FRAME

_Value = TypeVar("_Value")
_NANOSECONDS = 10**9
_LONGEST_TEXT = 500


def encode_header(seconds: float = 0.0) -> Header:
    sec, nanosec = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=MAP_FRAME)


def encode_cell(cell: Cell) -> msg.Cell:
    return msg.Cell(x=int(cell[0]), y=int(cell[1]))


def decode_cell(message: msg.Cell) -> Cell:
    return (message.x, message.y)


def encode_cells(cells: Iterable[Cell]) -> list[msg.Cell]:
    return [encode_cell(cell) for cell in sorted(cells)]


def decode_cells(messages: Iterable[msg.Cell]) -> frozenset[Cell]:
    return frozenset(map(decode_cell, messages))


def encode_optional_cell(cell: Cell | None) -> list[msg.Cell]:
    return [] if cell is None else [encode_cell(cell)]


def decode_optional_cell(messages: Sequence[msg.Cell]) -> Cell | None:
    return decode_cell(messages[0]) if messages else None


def encode_optional_number(number: float | None) -> float:
    return math.nan if number is None else float(number)


def decode_optional_number(number: float) -> float | None:
    return None if math.isnan(number) else number


def encode_task(task: Task) -> msg.Task:
    station = encode_optional_cell(task.station)
    return msg.Task(id=task.id, pod=encode_cell(task.pod), station=station, at_s=float(task.at_s))


def decode_task(message: msg.Task) -> Task:
    station = decode_optional_cell(message.station)
    return Task(message.id, decode_cell(message.pod), station, message.at_s)


def clipped(text: str) -> str:
    """For text that may repeat what came from outside."""
    return text[:_LONGEST_TEXT]


def decode_as(kind: type[_Value], message: object, /, **converted: object) -> _Value:
    """A dataclass from the message's fields of the same names, but for those `converted`."""
    same = {name: getattr(message, name) for name in kind.__annotations__ if name not in converted}
    return kind(**same, **converted)
