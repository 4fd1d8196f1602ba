"""What the managers tell each other in a cycle.

rclpy takes far longer over a nested message than over a number, so these are in columns.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.model import cycle
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.steps import AgvState, Step, StepKind, Steps
from rmfs_fleet.model.trips import read_job_name
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages.assignments import decode_assignment
from rmfs_fleet.ros.messages.codec import codec_of, columns, inline, pair

_NOWHERE = (-1, -1)
_KINDS, _LOADS = tuple(StepKind), tuple(Load)
_encode_charge, _decode_charge = codec_of(float | None)


def _encode_agvs(agvs: Sequence[cycle.AgvSnapshot]) -> dict[str, Any]:
    states = [agv.state for agv in agvs]
    return {
        "agvs": [state.agv for state in states],
        "steps_done": [state.steps_done for state in states],
        "cells": _encode_cells(state.cell for state in states),
        "loads": [state.load for state in states],
        "tasks": [state.task for state in states],
        "pods": _encode_cells(state.pod for state in states),
        "battery_j": [_encode_charge(state.battery_j) for state in states],
        "served": [_encode_ids(state.served) for state in states],
        "granted": _encode_steps([agv.granted for agv in agvs]),
        "since": [agv.since for agv in agvs],
        "waiting": [agv.waiting for agv in agvs],
        "busy_until": [agv.busy_until for agv in agvs],
        "upcoming": [_encode_ids(agv.upcoming) for agv in agvs],
        "down": [agv.down for agv in agvs],
        "is_out": [agv.is_out for agv in agvs],
        "is_stuck": [agv.is_stuck for agv in agvs],
        "waits_for": [agv.waits_for for agv in agvs],
        "headings": [agv.heading for agv in agvs],
    }


def _decode_agvs(message: msg.FleetSnapshot) -> tuple[cycle.AgvSnapshot, ...]:
    """The states have only what the allocator, the planner and the visualizer read."""
    states = (
        AgvState(agv, done, cell or _NOWHERE, _LOADS[load], task, pod, 0.0, charge, served=served)
        for agv, done, cell, load, task, pod, charge, served in zip(
            message.agvs,
            message.steps_done,
            _decode_cells(message.cells),
            message.loads,
            map(read_job_name, message.tasks),
            _decode_cells(message.pods),
            map(_decode_charge, message.battery_j),
            map(_decode_ids, message.served),
            strict=True,
        )
    )
    agvs = map(
        cycle.AgvSnapshot,
        states,
        _decode_steps(message.granted),
        message.since,
        message.waiting,
        message.busy_until,
        map(_decode_ids, message.upcoming),
        message.down,
        message.is_out,
        message.is_stuck,
        message.waits_for,
        message.headings,
    )
    return tuple(agvs)


def encode_goals(
    goals: cycle.Goals, snapshot: msg.FleetSnapshot, batch: msg.Assignment | None
) -> msg.Goals:
    """The snapshot and the batch are messages already, so they are not encoded again."""
    tasks = {number: each.task for number, each in enumerate(goals.by_agv) if each.task}
    return msg.Goals(
        snapshot=snapshot,
        permit=_encode_permit(goals.permit),
        targets=_encode_cells(goal.target for goal in goals.by_agv),
        charges=[goal.charges for goal in goals.by_agv],
        workers=list(tasks),
        tasks=[task.id for task in tasks.values()],
        pods=_encode_cells(task.pod for task in tasks.values()),
        stations=_encode_cells(task.station for task in tasks.values()),
        arrivals_s=[float(task.at_s) for task in tasks.values()],
        batch=[batch] if goals.batch else [],
    )


def decode_tasks(message: msg.Goals) -> Iterator[Task]:
    pods = (pod or _NOWHERE for pod in _decode_cells(message.pods))
    ids, stations = map(read_job_name, message.tasks), _decode_cells(message.stations)
    return map(Task, ids, pods, stations, message.arrivals_s)


def decode_goals(message: msg.Goals) -> cycle.Goals:
    tasks = dict(zip(message.workers, decode_tasks(message), strict=True))
    each_task = map(tasks.get, range(len(message.charges)))
    return cycle.Goals(
        decode_snapshot(message.snapshot),
        _decode_permit(message.permit),
        tuple(map(cycle.Goal, each_task, _decode_cells(message.targets), message.charges)),
        decode_assignment(message.batch[0]) if message.batch else None,
    )


def _encode_routes(routes: Sequence[Steps]) -> dict[str, Any]:
    return {
        "agvs": [route.agv for route in routes],
        "first_steps": [route.first_step for route in routes],
        "routes": _encode_steps([route.steps for route in routes]),
    }


def decode_routes(message: msg.RouteUpdate) -> dict[str, Steps]:
    routes = map(Steps, message.agvs, message.first_steps, _decode_steps(message.routes))
    return {route.agv: route for route in routes}


def _encode_steps(stretches: Sequence[Sequence[Step]]) -> msg.StepTable:
    steps = list(chain.from_iterable(stretches))
    return msg.StepTable(
        counts=list(map(len, stretches)),
        kinds=[step.kind for step in steps],
        xs=[step.cell[0] for step in steps],
        ys=[step.cell[1] for step in steps],
        starts=[step.start for step in steps],
        tasks=[step.task for step in steps],
    )


def _decode_steps(table: msg.StepTable) -> Iterator[tuple[Step, ...]]:
    cells, jobs = zip(table.xs, table.ys, strict=True), map(read_job_name, table.tasks)
    steps = map(Step, map(_KINDS.__getitem__, table.kinds), cells, table.starts, jobs)
    return (tuple(islice(steps, count)) for count in table.counts)


def _encode_cells(cells: Iterable[Cell | None]) -> "array[int]":
    return array("i", chain.from_iterable(cell or _NOWHERE for cell in cells))


def _decode_cells(numbers: Sequence[int]) -> Iterator[Cell | None]:
    return (
        None if cell == _NOWHERE else cell for cell in zip(numbers[::2], numbers[1::2], strict=True)
    )


def _encode_ids(ids: Sequence[str]) -> str:
    return "\n".join((*ids, ""))


def _decode_ids(text: str) -> tuple[str, ...]:
    return tuple(map(read_job_name, text.split("\n")[:-1]))


_encode_permit, _decode_permit = pair(cycle.Permit, msg.Permit)
encode_snapshot, decode_snapshot = pair(
    cycle.FleetSnapshot,
    msg.FleetSnapshot,
    agvs=columns(_encode_agvs, _decode_agvs),
    times=inline(cycle.CycleTimes),
)
encode_update, decode_update = pair(
    cycle.RouteUpdate,
    msg.RouteUpdate,
    routes=columns(_encode_routes, lambda message: tuple(decode_routes(message).values())),
)
