"""What the executor and the AGVs tell each other."""

from collections.abc import Iterable, Sequence

from std_msgs.msg import Header

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import AgvState, FleetCommand, FleetReport, Step, StepKind, Steps
from rmfs_fleet.ros.messages import basics
from rmfs_fleet.ros.messages.conflicts import encode_resolutions
from rmfs_fleet.ros.messages.roster import decode_roster, encode_roster


def encode_report(report: FleetReport) -> msg.FleetReport:
    return msg.FleetReport(
        tick=report.tick,
        states=[encode_state(state) for state in report.states],
        blocked=basics.encode_cells(report.blocked),
        in_lock_step=report.in_lock_step,
    )


def decode_report(message: msg.FleetReport) -> FleetReport:
    """Raises `ValueError` for a number that is none of a field's constants."""
    states = tuple(map(decode_state, message.states))
    return FleetReport(
        message.tick, states, basics.decode_cells(message.blocked), message.in_lock_step
    )


def encode_command(command: FleetCommand, settled: Iterable[Resolution] = ()) -> msg.FleetCommand:
    commands = list(map(encode_stretch, command.commands))
    fields = vars(command) | {"commands": commands, "roster": encode_roster(command.roster)}
    return msg.FleetCommand(**fields, resolutions=encode_resolutions(settled))


def decode_command(message: msg.FleetCommand) -> FleetCommand:
    commands, roster = tuple(map(decode_stretch, message.commands)), decode_roster(message.roster)
    return basics.decode_as(FleetCommand, message, commands=commands, roster=roster)


def encode_state(state: AgvState) -> msg.AgvState:
    return msg.AgvState(
        agv=state.agv,
        steps_done=state.steps_done,
        cell=basics.encode_cell(state.cell),
        load=int(state.load),
        task=state.task,
        pod=basics.encode_cell(state.pod or (0, 0)),
        energy_j=float(state.energy_j),
        battery_j=basics.encode_optional_number(state.battery_j),
        fault=state.fault,
        recall=state.recall,
        kept=encode_steps(state.kept),
        served=list(state.served),
    )


def decode_state(message: msg.AgvState) -> AgvState:
    return AgvState(
        message.agv,
        message.steps_done,
        basics.decode_cell(message.cell),
        Load(message.load),
        message.task,
        None if message.load == Load.EMPTY else basics.decode_cell(message.pod),
        message.energy_j,
        basics.decode_optional_number(message.battery_j),
        basics.clipped(message.fault),
        message.recall,
        decode_steps(message.kept),
        tuple(message.served),
    )


def encode_stretch(stretch: Steps) -> msg.Steps:
    agv, first, steps = stretch.agv, stretch.first_step, encode_steps(stretch.steps)
    facing = stretch.facing + 1
    return msg.Steps(agv=agv, first_step=first, steps=steps, recall=stretch.recall, facing=facing)


def decode_stretch(message: msg.Steps) -> Steps:
    steps = decode_steps(message.steps)
    facing = message.facing - 1 if 0 < message.facing <= len(DIRECTIONS) else ANY_HEADING
    return Steps(message.agv, message.first_step, steps, message.recall, facing)


def encode_steps(steps: Iterable[Step]) -> list[msg.Step]:
    return [
        msg.Step(kind=int(kind), cell=basics.encode_cell(cell), start=int(start), task=task)
        for kind, cell, start, task in steps
    ]


def decode_steps(messages: Iterable[msg.Step]) -> tuple[Step, ...]:
    return tuple(
        Step(StepKind(step.kind), basics.decode_cell(step.cell), step.start, step.task)
        for step in messages
    )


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
