"""What the managers tell each other in a round."""

from rmfs_fleet import msg
from rmfs_fleet.execution.rounds import AgvView, Clearance, FleetView, Mission, Missions, Revision
from rmfs_fleet.nodes.messages import agvs, basics
from rmfs_fleet.nodes.messages.assignments import decode_assignment
from rmfs_fleet.nodes.messages.conflicts import decode_resolutions, encode_resolutions


def encode_view(view: FleetView) -> msg.FleetView:
    return msg.FleetView(
        id=view.id,
        tick=view.tick,
        agvs=[_encode_agv_view(agv) for agv in view.agvs],
        plan=view.plan,
        is_live=view.is_live,
        closed=basics.encode_cells(view.closed),
        hold=view.hold,
        cleared=sorted(view.cleared),
    )


def decode_view(message: msg.FleetView) -> FleetView:
    return FleetView(
        message.id,
        message.tick,
        tuple(map(_decode_agv_view, message.agvs)),
        message.plan,
        message.is_live,
        basics.decode_cells(message.closed),
        message.hold,
        frozenset(message.cleared),
    )


def encode_missions(
    missions: Missions, view: msg.FleetView, batch: msg.Assignment | None
) -> msg.Missions:
    """The view and the batch are messages already, so they are not encoded again."""
    return msg.Missions(
        view=view,
        clearance=_encode_clearance(missions.clearance),
        missions=[_encode_mission(mission) for mission in missions.missions],
        batch=[batch] if missions.batch else [],
    )


def decode_missions(message: msg.Missions) -> Missions:
    return Missions(
        decode_view(message.view),
        _decode_clearance(message.clearance),
        tuple(map(_decode_mission, message.missions)),
        decode_assignment(message.batch[0]) if message.batch else None,
    )


def encode_revision(revision: Revision) -> msg.Revision:
    return msg.Revision(
        view=revision.view,
        clearance=_encode_clearance(revision.clearance),
        routes=[agvs.encode_stretch(route) for route in revision.routes],
        stuck=sorted(revision.stuck),
        resolutions=encode_resolutions(revision.resolutions),
    )


def decode_revision(message: msg.Revision) -> Revision:
    return Revision(
        message.view,
        _decode_clearance(message.clearance),
        tuple(map(agvs.decode_stretch, message.routes)),
        frozenset(message.stuck),
        decode_resolutions(message.resolutions),
    )


def _encode_agv_view(agv: AgvView) -> msg.AgvView:
    return msg.AgvView(
        state=agvs.encode_state(agv.state),
        granted=agvs.encode_steps(agv.granted),
        since=agv.since,
        waiting=agv.waiting,
        busy_until=agv.busy_until,
        upcoming=list(agv.upcoming),
        down=agv.down,
        is_out=agv.is_out,
        is_stuck=agv.is_stuck,
    )


def _decode_agv_view(message: msg.AgvView) -> AgvView:
    return AgvView(
        agvs.decode_state(message.state),
        agvs.decode_steps(message.granted),
        message.since,
        message.waiting,
        message.busy_until,
        tuple(message.upcoming),
        message.down,
        message.is_out,
        message.is_stuck,
    )


def _encode_mission(mission: Mission) -> msg.Mission:
    return msg.Mission(
        task=[basics.encode_task(mission.task)] if mission.task else [],
        target=basics.encode_optional_cell(mission.target),
        charges=mission.charges,
    )


def _decode_mission(message: msg.Mission) -> Mission:
    task = basics.decode_task(message.task[0]) if message.task else None
    return Mission(task, basics.decode_optional_cell(message.target), message.charges)


def _encode_clearance(clearance: Clearance) -> msg.Clearance:
    return msg.Clearance(
        tasks=sorted(clearance.tasks),
        needs_live=clearance.needs_live,
        is_closing=clearance.is_closing,
        is_finished=clearance.is_finished,
    )


def _decode_clearance(message: msg.Clearance) -> Clearance:
    tasks = frozenset(message.tasks)
    return Clearance(tasks, message.needs_live, message.is_closing, message.is_finished)
