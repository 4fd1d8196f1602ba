"""What the executor and the AGVs tell each other."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from std_msgs.msg import Header

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import AgvState, FleetCommand, FleetReport, Step, Steps
from rmfs_fleet.ros.messages.basics import clipped, decode_cell, encode_cell
from rmfs_fleet.ros.messages.codec import CODECS, Codec, Spread, pair
from rmfs_fleet.ros.messages.conflicts import encode_resolutions

_STEPS_KEPT = 2**14
_POD_IF_LOADED = Spread(
    ["pod"],
    lambda pod: {"pod": encode_cell(pod or (0, 0))},
    lambda message: decode_cell(message.pod) if message.load != Load.EMPTY else None,
)
_FACING = Codec(
    lambda heading: heading + 1,
    lambda facing: facing - 1 if 0 < facing <= len(DIRECTIONS) else ANY_HEADING,
)

_encode_step, _decode_step = pair(Step, msg.Step)
# A step is sent again in each command until it is done.
CODECS[Step] = Codec(lru_cache(_STEPS_KEPT)(_encode_step), _decode_step)
pair(Steps, msg.Steps, facing=_FACING)
pair(AgvState, msg.AgvState, pod=_POD_IF_LOADED, fault=Codec(decode=clipped))
encode_report, decode_report = pair(FleetReport, msg.FleetReport)
_encode_command, decode_command = pair(FleetCommand, msg.FleetCommand, message_only=["resolutions"])


def encode_command(command: FleetCommand, settled: Iterable[Resolution] = ()) -> msg.FleetCommand:
    return _encode_command(command, resolutions=encode_resolutions(settled))


def encode_poses(header: Header, poses: Sequence[Pose]) -> msg.FleetPoses:
    return msg.FleetPoses(
        header=header,
        agvs=[pose.agv for pose in poses],
        xs=[pose.x for pose in poses],
        ys=[pose.y for pose in poses],
        yaws=[pose.yaw for pose in poses],
        speeds=[float(pose.speed_m_per_s) for pose in poses],
    )


def decode_poses(message: msg.FleetPoses) -> list[Pose]:
    return list(map(Pose, message.agvs, message.xs, message.ys, message.yaws, message.speeds))
