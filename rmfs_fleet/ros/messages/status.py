"""The fleet's status, as its own message and as diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from rmfs_fleet import msg
from rmfs_fleet.analysis.report.picking_words import live_figures, pick_in_words
from rmfs_fleet.model.picking_status import PickingStatus, StationStatus
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.ros.messages import basics
from rmfs_fleet.ros.messages.picking import decode_picking, encode_picking
from rmfs_fleet.ros.messages.roster import decode_strays, encode_strays

_CLOSED_LISTED = 1000


def encode_status(status: Status) -> msg.Status:
    return msg.Status(
        time_s=float(status.time_s),
        served=status.served,
        open=status.open,
        agvs=[_encode_agv(agv) for agv in status.agvs],
        tasks=[_encode_task(task) for task in status.tasks],
        closed=basics.encode_cells(status.closed[:_CLOSED_LISTED]),
        notice=basics.clipped(status.notice),
        strays=encode_strays(status.strays),
        is_paused=status.is_paused,
        latency_sum_s=float(status.latency_sum_s),
        latency_count=status.latency_count,
        conflicts=status.conflicts,
        newest_event=status.newest_event,
        cycles=status.cycles,
        cycles_s=status.cycles_s,
        last_cycle_s=status.last_cycle_s,
        **encode_picking(status.picking) if status.picking else {},
    )


def decode_status(message: msg.Status) -> Status:
    agvs, tasks = tuple(map(_decode_agv, message.agvs)), tuple(map(_decode_task, message.tasks))
    closed, strays = tuple(map(basics.decode_cell, message.closed)), decode_strays(message.strays)
    parts = {"agvs": agvs, "tasks": tasks, "closed": closed, "strays": strays}
    return basics.decode_as(Status, message, picking=decode_picking(message), **parts)


def encode_diagnostics(status: Status) -> DiagnosticArray:
    entries = [_diagnose_queue(status), *map(_diagnose_agv, status.agvs)]
    if picking := status.picking:
        entries += [_diagnose_orders(picking), *map(_diagnose_station, picking.stations)]
    return DiagnosticArray(header=basics.encode_header(status.time_s), status=entries)


def _diagnose_queue(status: Status) -> DiagnosticStatus:
    is_held_up = bool(status.notice) or any(task.is_blocked for task in status.tasks)
    values = {"served": status.served, "open": status.open, "closed cells": len(status.closed)}
    reasons = {f"task {task.task}": task.reason or f"with {task.agv}" for task in status.tasks}
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if is_held_up else DiagnosticStatus.OK,
        name="rmfs_fleet: queue",
        message=basics.clipped(status.notice) or f"{status.open:,} open, {status.served:,} served",
        values=_pairs({**values, **reasons}),
    )


def _diagnose_orders(picking: PickingStatus) -> DiagnosticStatus:
    blocked = {f"order {each.order}": each.reason for each in picking.orders if each.is_blocked}
    values = {"open": picking.orders_open, "done": picking.orders_done, "items": picking.items}
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if blocked else DiagnosticStatus.OK,
        name="rmfs_fleet: orders",
        message=", ".join(live_figures(picking)),
        values=_pairs({**values, **blocked}),
    )


def _diagnose_station(station: StationStatus) -> DiagnosticStatus:
    activity = pick_in_words(station.pick) if station.pick else "no pick"
    values = {"queue": len(station.queue), "open orders": station.open_orders}
    return DiagnosticStatus(
        level=DiagnosticStatus.OK if station.is_open else DiagnosticStatus.WARN,
        name=f"rmfs_fleet: station {list(station.cell)}",
        message=basics.clipped(activity if station.is_open else f"closed, {activity}"),
        values=_pairs({**values, "busy": f"{station.busy_share:.0%}"}),
    )


def _diagnose_agv(agv: AgvStatus) -> DiagnosticStatus:
    values = {"cell": list(agv.cell), "activity": agv.activity, "task": agv.task}
    battery = {} if agv.battery is None else {"battery": f"{agv.battery:.0%}"}
    return DiagnosticStatus(
        level=DiagnosticStatus.ERROR if agv.needs_help else DiagnosticStatus.OK,
        name=f"rmfs_fleet: AGV {agv.agv}",
        hardware_id=agv.agv,
        message=basics.clipped(f"{agv.activity}: {agv.reason}" if agv.reason else agv.activity),
        values=_pairs({**values, **battery}),
    )


def _pairs(values: dict[str, object]) -> list[KeyValue]:
    return [KeyValue(key=key, value=basics.clipped(str(value))) for key, value in values.items()]


def _encode_agv(agv: AgvStatus) -> msg.AgvStatus:
    cell, battery = basics.encode_cell(agv.cell), basics.encode_optional_number(agv.battery)
    texts = {"task": basics.clipped(agv.task), "reason": basics.clipped(agv.reason)}
    return msg.AgvStatus(**vars(agv) | texts | {"cell": cell, "battery": battery})


def _decode_agv(message: msg.AgvStatus) -> AgvStatus:
    cell, battery = basics.decode_cell(message.cell), basics.decode_optional_number(message.battery)
    return basics.decode_as(AgvStatus, message, cell=cell, battery=battery)


def _encode_task(task: TaskStatus) -> msg.TaskStatus:
    pod, age_s, reason = (
        basics.encode_cell(task.pod),
        float(task.age_s),
        basics.clipped(task.reason),
    )
    return msg.TaskStatus(**vars(task) | {"pod": pod, "age_s": age_s, "reason": reason})


def _decode_task(message: msg.TaskStatus) -> TaskStatus:
    return basics.decode_as(TaskStatus, message, pod=basics.decode_cell(message.pod))
