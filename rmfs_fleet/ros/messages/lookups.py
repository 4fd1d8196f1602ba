"""Events, and what has become of tasks, orders and receipts."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from rmfs_fleet import msg, srv
from rmfs_fleet.model.answers import OrderInfo, Page, ReceiptInfo, SkuStock, TaskInfo
from rmfs_fleet.model.events import Event, EventPage
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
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
    """In a message, a due time counts from the order's arrival."""
    return msg.OrderInfo(
        order=picking.encode_order(_due_later(info.order, -info.order.at_s)),
        station=basics.encode_optional_cell(info.station),
        is_at_risk=info.is_at_risk,
        is_late=info.is_late,
        slot=info.slot,
        **_encode_progress(info.order, info),
    )


def _decode_order_info(message: msg.OrderInfo) -> OrderInfo:
    order = replace(picking.decode_order(message.order), at_s=message.at_s)
    return OrderInfo(
        _due_later(order, order.at_s),
        message.state,
        _decode_left(message.order.skus, message.left),
        basics.decode_optional_cell(message.station),
        message.reason,
        message.is_at_risk,
        message.is_late,
        message.slot,
    )


def _due_later(order: Order, seconds: float) -> Order:
    return order if order.due_s is None else replace(order, due_s=order.due_s + seconds)


def _encode_receipt_info(info: ReceiptInfo) -> msg.ReceiptInfo:
    receipt = picking.encode_receipt(info.receipt)
    return msg.ReceiptInfo(receipt=receipt, **_encode_progress(info.receipt, info))


def _decode_receipt_info(message: msg.ReceiptInfo) -> ReceiptInfo:
    receipt = replace(picking.decode_receipt(message.receipt), at_s=message.at_s)
    left = _decode_left(message.receipt.skus, message.left)
    return ReceiptInfo(receipt, message.state, left, message.reason)


def _encode_progress(work: Order | Receipt, info: OrderInfo | ReceiptInfo) -> dict[str, Any]:
    left = dict(info.left)
    return {
        "at_s": float(work.at_s),
        "state": info.state,
        "left": [left.get(line.sku, 0) for line in work.lines],
        "reason": basics.clipped(info.reason),
    }


def _decode_left(skus: Iterable[str], left: Iterable[int]) -> tuple[OrderLine, ...]:
    return tuple(line for line in map(OrderLine, skus, left) if line.quantity)


def _page_in(field: str, encode: Callable[[Any], Any], decode: Callable[[Any], Any]) -> Form:
    return Form(
        lambda page: {field: list(map(encode, page.items)), "following": page.following or 0},
        lambda sent: Page(tuple(map(decode, getattr(sent, field))), sent.following or None),
    )


TASKS = _page_in("tasks", *pair(TaskInfo, msg.TaskInfo, reason=basics.CLIPPED))
ORDERS = _page_in("orders", _encode_order_info, _decode_order_info)
RECEIPTS = _page_in("receipts", _encode_receipt_info, _decode_receipt_info)
PODS = _page_in("pods", picking.encode_pod, picking.decode_pod)
STOCK = _page_in("stock", *pair(SkuStock, msg.SkuStock))
EVENTS = Form(lambda page: page._asdict() | {"events": encode_events(page)}, _decode_events)
