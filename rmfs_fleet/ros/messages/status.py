"""The fleet's status, as its own message and as diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from rmfs_fleet import msg
from rmfs_fleet.analysis.report.picking_words import due_in_words, live_figures, pick_in_words
from rmfs_fleet.model.picking_status import OrderStatus, PickingStatus, StationStatus
from rmfs_fleet.model.site import Closure
from rmfs_fleet.model.status import AgvStatus, Sample, Status, TaskStatus
from rmfs_fleet.model.trips import read_job_name
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import basics
from rmfs_fleet.ros.messages.basics import CLIPPED
from rmfs_fleet.ros.messages.codec import Codec, codec_of, pair
from rmfs_fleet.ros.messages.picking import PICKING_IF_ANY

_CLOSED_LISTED = 1000


def _first_of(kind: object) -> Codec:
    encode, decode = codec_of(kind)
    return Codec(lambda items: encode(items[:_CLOSED_LISTED]), decode)


pair(AgvStatus, msg.AgvStatus, task=Codec(basics.clipped, read_job_name), reason=CLIPPED)
pair(TaskStatus, msg.TaskStatus, reason=CLIPPED)
pair(Sample, msg.Sample)
encode_status, decode_status = pair(
    Status,
    msg.Status,
    closed=_first_of(tuple[Cell, ...]),
    closures=_first_of(tuple[Closure, ...]),
    notice=CLIPPED,
    picking=PICKING_IF_ANY,
)


def encode_diagnostics(status: Status) -> DiagnosticArray:
    entries = [_diagnose_queue(status), *map(_diagnose_agv, status.agvs)]
    if picking := status.picking:
        entries += [_diagnose_orders(picking), *map(_diagnose_station, picking.stations)]
        if picking.receipts_open or picking.receipts_done:
            entries.append(_diagnose_receipts(picking))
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
    troubled = (each for each in picking.orders if each.is_blocked or each.is_at_risk)
    troubles = {f"order {each.order}": _trouble_of(each) for each in troubled}
    values = {"open": picking.orders_open, "done": picking.orders_done, "items": picking.items}
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if troubles else DiagnosticStatus.OK,
        name="rmfs_fleet: orders",
        message=", ".join(live_figures(picking)),
        values=_pairs({**values, **troubles}),
    )


def _trouble_of(order: OrderStatus) -> str:
    return ": ".join(filter(None, [due_in_words(order) * order.is_at_risk, order.reason]))


def _diagnose_receipts(picking: PickingStatus) -> DiagnosticStatus:
    blocked = {f"receipt {r.receipt}": r.reason for r in picking.receipts if r.is_blocked}
    left, done = picking.receipts_open, picking.receipts_done
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if blocked else DiagnosticStatus.OK,
        name="rmfs_fleet: receipts",
        message=f"{left:,} open, {done:,} done",
        values=_pairs({"open": left, "done": done, "items": picking.items_stowed, **blocked}),
    )


def _diagnose_station(station: StationStatus) -> DiagnosticStatus:
    idle = "no pick" if station.picks else "no stow"
    activity = pick_in_words(station.pick) if station.pick else idle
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
