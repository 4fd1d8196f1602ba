"""Events, and what has become of tasks and orders."""

import json
from dataclasses import replace

from rmfs_fleet import msg, srv
from rmfs_fleet.model.events import Event, EventPage
from rmfs_fleet.model.gateway import OrderInfo, Page, TaskInfo
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.ros.messages import basics, picking


def encode_events(page: EventPage) -> list[msg.Event]:
    return [
        msg.Event(id=n, kind=kind, at_s=float(at_s), data=json.dumps(data), journal=page.journal)
        for n, kind, at_s, data in page.events
    ]


def decode_event(message: msg.Event) -> Event:
    return Event(message.id, message.kind, message.at_s, json.loads(message.data))


def decode_events(response: srv.ListEvents.Response) -> EventPage:
    events = tuple(map(decode_event, response.events))
    return EventPage(events, response.oldest, response.newest, response.journal)


def encode_task_info(info: TaskInfo) -> msg.TaskInfo:
    converted = {"task": basics.encode_task(info.task), "reason": basics.clipped(info.reason)}
    return msg.TaskInfo(**info._asdict() | converted)


def decode_tasks(response: srv.ListTasks.Response) -> Page[TaskInfo]:
    tasks = (basics.decode_as(TaskInfo, m, task=basics.decode_task(m.task)) for m in response.tasks)
    return Page(tuple(tasks), response.following or None)


def encode_order_info(info: OrderInfo) -> msg.OrderInfo:
    left = dict(info.left)
    return msg.OrderInfo(
        order=picking.encode_order(info.order),
        at_s=float(info.order.at_s),
        state=info.state,
        left=[left.get(line.sku, 0) for line in info.order.lines],
        station=basics.encode_optional_cell(info.station),
        reason=basics.clipped(info.reason),
    )


def decode_orders(response: srv.ListOrders.Response) -> Page[OrderInfo]:
    return Page(tuple(map(_decode_order_info, response.orders)), response.following or None)


def decode_pods(response: srv.ListPods.Response) -> Page[PodStatus]:
    return Page(tuple(map(picking.decode_pod, response.pods)), response.following or None)


def _decode_order_info(message: msg.OrderInfo) -> OrderInfo:
    order = replace(picking.decode_order(message.order), at_s=message.at_s)
    left = tuple(line for line in map(OrderLine, message.order.skus, message.left) if line.quantity)
    station = basics.decode_optional_cell(message.station)
    return OrderInfo(order, message.state, left, station, message.reason)
