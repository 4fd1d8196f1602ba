"""What a search over a batch has found."""

from collections.abc import Iterable

from rmfs_fleet import msg
from rmfs_fleet.model.plan import Assignment, Candidate, Job, Objectives, Route, Run
from rmfs_fleet.ros.messages.basics import decode_cell, encode_cell
from rmfs_fleet.ros.messages.codec import pair

pair(Job, msg.Job)
_encode_objectives, _decode_objectives = pair(Objectives, msg.Objectives)
_encode_route, _decode_route = pair(
    Route, msg.Route, model_only=["charges", "home", "placements", "part_jobs", "trips"]
)


def encode_candidate(candidate: Candidate) -> msg.Assignment:
    queues, stations = candidate.assignment.queues, candidate.assignment.stations
    plan = candidate.assignment.plan
    return msg.Assignment(
        queues=[msg.TaskQueue(agv=agv, tasks=list(tasks)) for agv, tasks in queues.items()],
        stations=[
            msg.StationChoice(task=task, station=encode_cell(cell))
            for task, cell in stations.items()
        ],
        holds=[msg.Hold(task=task, tick=tick) for task, tick in candidate.assignment.holds.items()],
        objectives=_encode_objectives(plan.objectives if plan else candidate.objectives),
        routes=[_encode_route(route) for route in plan.routes] if plan else [],
    )


def decode_objectives(message: msg.Assignment) -> Objectives:
    return _decode_objectives(message.objectives)


def decode_assignment(message: msg.Assignment) -> Assignment:
    objectives = decode_objectives(message)
    return Assignment(
        {queue.agv: tuple(queue.tasks) for queue in message.queues},
        {choice.task: decode_cell(choice.station) for choice in message.stations},
        Run(objectives, tuple(map(_decode_route, message.routes))) if message.routes else None,
        {hold.task: hold.tick for hold in message.holds},
    )


def encode_front(front: Iterable[Candidate], evaluations: int, seconds: float) -> msg.ParetoFront:
    candidates = [encode_candidate(candidate) for candidate in front]
    return msg.ParetoFront(candidates=candidates, evaluations=evaluations, seconds=seconds)
