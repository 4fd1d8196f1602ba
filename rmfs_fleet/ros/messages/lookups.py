"""Events, and what has become of tasks and orders."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rmfs_fleet import msg, srv
from rmfs_fleet.model.answers import OrderInfo, Page, TaskInfo
from rmfs_fleet.model.events import Event, EventPage
from rmfs_fleet.model.picking import OrderLine
from rmfs_fleet.ros.messages import basics, picking
from rmfs_fleet.ros.messages.answers import Form
from rmfs_fleet.ros.messages.codec import pair


def encode_events(page: EventPage) -> list[msg.Event]:
    return [
        msg.Event(id=n, kind=kind, at_s=float(at_s), data=json.dumps(data), journal=page.journal)
        for n, kind, at_s, data in page.events
    ]


def decode_event(message: msg.Event) -> Event:
    return Event(message.id, message.kind, message.at_s, json.loads(message.data))


def _decode_events(response: srv.ListEvents.Response) -> EventPage:
    events = tuple(map(decode_event, response.events))
    return EventPage(events, response.oldest, response.newest, response.journal)


def _encode_order_info(info: OrderInfo) -> msg.OrderInfo:
    left = dict(info.left)
    return msg.OrderInfo(
        order=picking.encode_order(info.order),
        at_s=float(info.order.at_s),
        state=info.state,
        left=[left.get(line.sku, 0) for line in info.order.lines],
        station=basics.encode_optional_cell(info.station),
        reason=basics.clipped(info.reason),
    )


def _decode_order_info(message: msg.OrderInfo) -> OrderInfo:
    order = replace(picking.decode_order(message.order), at_s=message.at_s)
    left = tuple(line for line in map(OrderLine, message.order.skus, message.left) if line.quantity)
    station = basics.decode_optional_cell(message.station)
    return OrderInfo(order, message.state, left, station, message.reason)


def _page_in(field: str, encode: Callable[[Any], Any], decode: Callable[[Any], Any]) -> Form:
    return Form(
        lambda page: {field: list(map(encode, page.items)), "following": page.following or 0},
        lambda sent: Page(tuple(map(decode, getattr(sent, field))), sent.following or None),
    )


TASKS = _page_in("tasks", *pair(TaskInfo, msg.TaskInfo, reason=basics.CLIPPED))
ORDERS = _page_in("orders", _encode_order_info, _decode_order_info)
PODS = _page_in("pods", picking.encode_pod, picking.decode_pod)
EVENTS = Form(lambda page: page._asdict() | {"events": encode_events(page)}, _decode_events)
