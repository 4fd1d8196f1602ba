"""`rmfs-fleet status`."""

from typing import Annotated

import typer

from rmfs_fleet.analysis.report.picking_words import (
    due_in_words,
    live_figures,
    pick_in_words,
    trip_in_words,
)
from rmfs_fleet.analysis.report.status_json import status_json
from rmfs_fleet.cli import display, remote
from rmfs_fleet.model.picking_status import OrderStatus, PickingStatus, ReceiptStatus, StationStatus
from rmfs_fleet.model.site import OPERATOR, Closure
from rmfs_fleet.model.status import AgvStatus, Status, TaskStatus
from rmfs_fleet.model.words import counted

_CLOSED_SHOWN = 20


def status(
    as_json: Annotated[bool, typer.Option("--json", help="Print what /v1/status gives.")] = False,
    *,
    fleet: remote.Fleet,
) -> None:
    """Show a running fleet's AGVs, stations and queue, and why anything waits."""
    with fleet.connected() as client:
        from rmfs_fleet.ros.messages import topics
        from rmfs_fleet.ros.messages.status import decode_status

        found = decode_status(client.first(topics.STATUS, fleet.timeout))
    if as_json:
        display.say(status_json(found))
    else:
        _show(found)


def _show(fleet: Status) -> None:
    picking, counts = fleet.picking, []
    if picking:
        counts += [
            f"{counted(picking.orders_done_in_all, 'order')} done, {picking.orders_open:,} open"
        ]
    if picking and (picking.receipts_done_in_all or picking.receipts_open):
        done = counted(picking.receipts_done_in_all, "receipt")
        counts += [f"{done} done, {picking.receipts_open:,} open"]
    if fleet.served_in_all or fleet.open or not picking:
        counts += [f"{counted(fleet.served_in_all, 'task')} served, {fleet.open:,} open"]
    display.say(f"At {fleet.time_s:,.0f} s: {'; '.join(counts)}.")
    if picking:
        when = " in this run" * (picking.orders_done < picking.orders_done_in_all)
        picked = f"{counted(picking.items, 'item')} picked{when}"
        display.say(f"{picked}: {', '.join(live_figures(picking))}.")
    if fleet.recent_s:
        display.say(_lately(fleet))
    if fleet.notice:
        display.say(f"Notice: {fleet.notice}")
    if fleet.closed:
        cells = ", ".join(map(_closure_in_words, fleet.closures[:_CLOSED_SHOWN]))
        display.say(f"Closed: {cells}{' and more' * (len(fleet.closed) > _CLOSED_SHOWN)}")
    for pod, cell in fleet.strays:
        display.say(f"Stray pod: {list(pod)} stands in {list(cell)}")
    agvs = [_agv_row(agv, bool(picking)) for agv in fleet.agvs]
    tasks = list(map(_task_row, fleet.tasks))
    display.show_table(["AGV", "Cell", "Battery", "Doing", "Task", "Waits because"], agvs)
    display.show_table(["Task", "Pod", "Age", "Urgent", "AGV", "Waits because"], tasks)
    _show_rest(len(tasks), fleet.open)
    if picking:
        _show_picking(picking)


def _lately(fleet: Status) -> str:
    rate = f"{fleet.per_hour:,.0f} {'items' if fleet.picking else 'tasks'} an hour"
    return f"In the last {fleet.recent_s:,.0f} s: {rate}, pickers {fleet.pickers_busy:.0%} busy."


def _closure_in_words(closure: Closure) -> str:
    return str(list(closure.cell)) + f" ({', '.join(closure.by)})" * (closure.by != (OPERATOR,))


def _show_picking(picking: PickingStatus) -> None:
    stations = list(map(_station_row, picking.stations))
    display.show_table(["Station", "State", "Busy", "Orders", "Queue", "To do"], stations)
    has_dues = any(order.due_in_s is not None for order in picking.orders)
    titles = ["Order", "Left", "Age", *["Due"] * has_dues, "Urgent", "Station", "Waits because"]
    display.show_table(titles, [_order_row(order, has_dues) for order in picking.orders])
    _show_rest(len(picking.orders), picking.orders_open)
    receipts = list(map(_receipt_row, picking.receipts))
    display.show_table(["Receipt", "Left", "Age", "Waits because"], receipts)
    _show_rest(len(receipts), picking.receipts_open)


def _show_rest(shown: int, in_all: int) -> None:
    if 0 < shown < in_all:
        display.say(f"and {in_all - shown:,} more")


def _agv_row(agv: AgvStatus, has_picking: bool) -> list[str]:
    battery = "" if agv.battery is None else f"{agv.battery:.0%}"
    task = trip_in_words(agv.task) if has_picking else agv.task
    return [agv.agv, str(list(agv.cell)), battery, agv.activity, task, agv.reason]


def _task_row(task: TaskStatus) -> list[str]:
    age, urgent = f"{task.age_s:,.0f} s", "yes" * task.is_urgent
    return [task.task, str(list(task.pod)), age, urgent, task.agv, task.reason]


def _station_row(station: StationStatus) -> list[str]:
    return [
        str(list(station.cell)),
        "open" if station.is_open else "closed",
        f"{station.busy_share:.0%}",
        str(station.open_orders) if station.picks else "stows only",
        ", ".join(station.queue),
        pick_in_words(station.pick) if station.pick else "",
    ]


def _order_row(order: OrderStatus, has_dues: bool) -> list[str]:
    age, urgent = f"{order.age_s:,.0f} s", "yes" * order.is_urgent
    station = str(list(order.station)) if order.station else ""
    due = [due_in_words(order)] * has_dues
    return [order.order, f"{order.items_left:,}", age, *due, urgent, station, order.reason]


def _receipt_row(receipt: ReceiptStatus) -> list[str]:
    return [receipt.receipt, f"{receipt.items_left:,}", f"{receipt.age_s:,.0f} s", receipt.reason]
