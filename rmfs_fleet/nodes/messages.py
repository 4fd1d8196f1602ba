"""The one place that converts between the library's values and the package's messages."""

from collections.abc import Iterable, Sequence

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from rmfs_fleet import msg
from rmfs_fleet.execution.steps import AgvState, Step, StepKind, Steps, steps_of
from rmfs_fleet.model.conflict import (
    Booking,
    Conflict,
    ConflictKind,
    Meeting,
    Priority,
    Resolution,
    Stop,
    StopKind,
)
from rmfs_fleet.model.plan import Assignment, Candidate, Objectives, Run
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.nodes.topics import MAP_FRAME
from rmfs_fleet.simulation.fleet import Pose

_NANOSECONDS = 10**9


def encode_header(seconds: float = 0.0) -> Header:
    sec, nanosec = divmod(round(seconds * _NANOSECONDS), _NANOSECONDS)
    return Header(stamp=Time(sec=sec, nanosec=nanosec), frame_id=MAP_FRAME)


def encode_candidate(candidate: Candidate) -> msg.Assignment:
    queues, stations = candidate.assignment.queues, candidate.assignment.stations
    return msg.Assignment(
        queues=[msg.TaskQueue(agv=agv, tasks=list(tasks)) for agv, tasks in queues.items()],
        stations=[
            msg.StationChoice(task=task, station=_encode_cell(cell))
            for task, cell in stations.items()
        ],
        objectives=_encode_objectives(candidate.objectives),
        routes=encode_routes(plan).routes if (plan := candidate.assignment.plan) else [],
    )


def decode_assignment(message: msg.Assignment) -> Assignment:
    return Assignment(
        {queue.agv: tuple(queue.tasks) for queue in message.queues},
        {choice.task: _decode_cell(choice.station) for choice in message.stations},
    )


def encode_front(front: Iterable[Candidate], evaluations: int, seconds: float) -> msg.ParetoFront:
    candidates = [encode_candidate(candidate) for candidate in front]
    return msg.ParetoFront(candidates=candidates, evaluations=evaluations, seconds=seconds)


def encode_conflict(conflict: Conflict, question: int) -> msg.Conflict:
    return msg.Conflict(
        id=question,
        tick=conflict.tick,
        newcomer=conflict.newcomer,
        meetings=[_encode_meeting(meeting) for meeting in conflict.meetings],
        bookings=[_encode_booking(booking) for booking in conflict.bookings],
    )


def decode_conflict(message: msg.Conflict) -> Conflict:
    return Conflict(
        message.tick,
        message.newcomer,
        tuple(_decode_meeting(meeting) for meeting in message.meetings),
        tuple(_decode_booking(booking) for booking in message.bookings),
    )


def encode_priority(priority: Priority, question: int) -> msg.Priority:
    return msg.Priority(id=question, order=list(priority.order))


def decode_priority(message: msg.Priority) -> Priority:
    return Priority(tuple(message.order))


def encode_resolutions(resolutions: Iterable[Resolution]) -> msg.Resolutions:
    return msg.Resolutions(
        resolutions=[
            msg.Resolution(
                kind=int(resolution.kind),
                cell=_encode_cell(resolution.cell),
                tick=resolution.tick,
                order=list(resolution.order),
                wasted_j=float(resolution.wasted_j),
                saved_j=float(resolution.saved_j),
            )
            for resolution in resolutions
        ]
    )


def decode_resolutions(message: msg.Resolutions) -> tuple[Resolution, ...]:
    return tuple(
        Resolution(
            ConflictKind(entry.kind),
            _decode_cell(entry.cell),
            entry.tick,
            tuple(entry.order),
            entry.wasted_j,
            entry.saved_j,
        )
        for entry in message.resolutions
    )


def encode_routes(plan: Run) -> msg.FleetRoutes:
    return msg.FleetRoutes(
        routes=[_encode_steps(msg.Route, steps_of(route)) for route in plan.routes],
        objectives=_encode_objectives(plan.objectives),
    )


def decode_routes(message: msg.FleetRoutes) -> list[Steps]:
    return [_decode_steps(route) for route in message.routes]


def encode_commands(tick: int, commands: Iterable[Steps], *, finished: bool) -> msg.FleetCommand:
    encoded = [_encode_steps(msg.Command, command) for command in commands]
    return msg.FleetCommand(tick=tick, commands=encoded, finished=finished)


def decode_commands(message: msg.FleetCommand) -> list[Steps]:
    return [_decode_steps(command) for command in message.commands]


def encode_states(tick: int, states: Iterable[AgvState]) -> msg.FleetState:
    return msg.FleetState(
        tick=tick,
        agvs=[
            msg.AgvState(
                agv=state.agv,
                steps_done=state.steps_done,
                cell=_encode_cell(state.cell),
                load=int(state.load),
                task=state.task,
                pod=_encode_cell(state.pod or (0, 0)),
                energy_j=float(state.energy_j),
            )
            for state in states
        ],
    )


def decode_states(message: msg.FleetState) -> list[AgvState]:
    return [
        AgvState(
            state.agv,
            state.steps_done,
            _decode_cell(state.cell),
            Load(state.load),
            state.task,
            None if state.load == Load.EMPTY else _decode_cell(state.pod),
            state.energy_j,
        )
        for state in message.agvs
    ]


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


def _encode_cell(cell: Cell) -> msg.Cell:
    return msg.Cell(x=cell[0], y=cell[1])


def _decode_cell(message: msg.Cell) -> Cell:
    return (message.x, message.y)


def _encode_objectives(objectives: Objectives) -> msg.Objectives:
    return msg.Objectives(**{name: float(value) for name, value in objectives._asdict().items()})


def _encode_meeting(meeting: Meeting) -> msg.Meeting:
    return msg.Meeting(
        rival=meeting.rival,
        kind=int(meeting.kind),
        cell=_encode_cell(meeting.cell),
        newcomer_arrival=meeting.newcomer_arrival,
        rival_arrival=meeting.rival_arrival,
        newcomer_load=int(meeting.newcomer_load),
        rival_load=int(meeting.rival_load),
    )


def _decode_meeting(message: msg.Meeting) -> Meeting:
    return Meeting(
        message.rival,
        ConflictKind(message.kind),
        _decode_cell(message.cell),
        message.newcomer_arrival,
        message.rival_arrival,
        Load(message.newcomer_load),
        Load(message.rival_load),
    )


def _encode_booking(booking: Booking) -> msg.Booking:
    return msg.Booking(
        agv=booking.agv,
        xs=[x for x, _ in booking.cells],
        ys=[y for _, y in booking.cells],
        arrivals=list(booking.arrivals),
        start=booking.start,
        stops=[
            msg.Stop(
                kind=int(stop.kind),
                cell=_encode_cell(stop.cell),
                not_before=stop.not_before,
                begin=stop.begin,
            )
            for stop in booking.stops
        ],
    )


def _decode_booking(message: msg.Booking) -> Booking:
    return Booking(
        message.agv,
        tuple(zip(message.xs, message.ys, strict=True)),
        tuple(message.arrivals),
        message.start,
        tuple(
            Stop(StopKind(stop.kind), _decode_cell(stop.cell), stop.not_before, stop.begin)
            for stop in message.stops
        ),
    )


def _encode_steps(kind: type[msg.Route | msg.Command], steps: Steps) -> msg.Route | msg.Command:
    return kind(
        agv=steps.agv,
        first_step=steps.first_step,
        steps=[
            msg.Step(
                kind=int(step.kind), cell=_encode_cell(step.cell), start=step.start, task=step.task
            )
            for step in steps.steps
        ],
    )


def _decode_steps(message: msg.Route | msg.Command) -> Steps:
    return Steps(
        message.agv,
        message.first_step,
        tuple(
            Step(StepKind(step.kind), _decode_cell(step.cell), step.start, step.task)
            for step in message.steps
        ),
    )
