"""`rmfs-fleet status`."""

from typing import Annotated

import typer

from rmfs_fleet.analysis.report.picking_words import live_figures, pick_in_words, trip_in_words
from rmfs_fleet.analysis.report.status_json import status_json
from rmfs_fleet.cli import display, remote
from rmfs_fleet.model.picking_status import OrderStatus, PickingStatus, StationStatus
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
        counts += [f"{counted(picking.orders_done, 'order')} done, {picking.orders_open:,} open"]
    if fleet.served or fleet.open or not picking:
        counts += [f"{counted(fleet.served, 'task')} served, {fleet.open:,} open"]
    display.say(f"At {fleet.time_s:,.0f} s: {'; '.join(counts)}.")
    if picking:
        display.say(f"{counted(picking.items, 'item')} picked: {', '.join(live_figures(picking))}.")
    if fleet.notice:
        display.say(f"Notice: {fleet.notice}")
    if fleet.closed:
        cells = ", ".join(str(list(cell)) for cell in fleet.closed[:_CLOSED_SHOWN])
        display.say(f"Closed: {cells}{' and more' * (len(fleet.closed) > _CLOSED_SHOWN)}")
    for pod, cell in fleet.strays:
        display.say(f"Stray pod: {list(pod)} stands in {list(cell)}")
    agvs = [_agv_row(agv, bool(picking)) for agv in fleet.agvs]
    tasks = list(map(_task_row, fleet.tasks))
    display.show_table(["AGV", "Cell", "Battery", "Doing", "Task", "Waits because"], agvs)
    display.show_table(["Task", "Pod", "Age", "Urgent", "AGV", "Waits because"], tasks)
    if fleet.tasks and fleet.open > len(fleet.tasks):
        display.say(f"and {fleet.open - len(fleet.tasks):,} more")
    if picking:
        _show_picking(picking)


def _show_picking(picking: PickingStatus) -> None:
    stations, orders = map(_station_row, picking.stations), map(_order_row, picking.orders)
    display.show_table(["Station", "State", "Busy", "Orders", "Queue", "To do"], list(stations))
    display.show_table(["Order", "Left", "Age", "Urgent", "Station", "Waits because"], list(orders))
    if picking.orders and picking.orders_open > len(picking.orders):
        display.say(f"and {picking.orders_open - len(picking.orders):,} more")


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
        str(station.open_orders),
        ", ".join(station.queue),
        pick_in_words(station.pick) if station.pick else "",
    ]


def _order_row(order: OrderStatus) -> list[str]:
    age, urgent = f"{order.age_s:,.0f} s", "yes" * order.is_urgent
    station = str(list(order.station)) if order.station else ""
    return [order.order, f"{order.items_left:,}", age, urgent, station, order.reason]
