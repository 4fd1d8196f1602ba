"""The parts that many messages share."""

from collections.abc import Callable, Iterable, Sequence

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.roster import Member, StrayPod
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.site import Closure
from rmfs_fleet.model.trips import JobName, read_job_name
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages.codec import CODECS, Codec, codec_of, pair
from rmfs_fleet.ros.messages.topics import MAP_FRAME

_NANOSECONDS = 10**9
_LONGEST_TEXT = 500


def encode_header(seconds: float = 0.0) -> Header:
    sec, nanosec = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=MAP_FRAME)


def encode_cell(cell: Cell) -> msg.Cell:
    return msg.Cell(x=int(cell[0]), y=int(cell[1]))


def decode_cell(message: msg.Cell) -> Cell:
    return (message.x, message.y)


def clipped(text: str) -> str:
    """For text that may repeat what came from outside."""
    return text[:_LONGEST_TEXT]


CLIPPED = Codec(encode=clipped)
CODECS[JobName] = Codec(decode=read_job_name)
CODECS[Cell] = Codec(encode_cell, decode_cell)
pair(Member, msg.Member)
pair(StrayPod, msg.StrayPod)
pair(Closure, msg.Closure)
pair(Resolution, msg.Resolution)
encode_task, decode_task = pair(Task, msg.Task, id=CODECS[JobName])

decode_cells: Callable[[Iterable[msg.Cell]], frozenset[Cell]]
decode_optional_cell: Callable[[Sequence[msg.Cell]], Cell | None]
encode_cells, decode_cells = codec_of(frozenset[Cell])
encode_optional_cell, decode_optional_cell = codec_of(Cell | None)
