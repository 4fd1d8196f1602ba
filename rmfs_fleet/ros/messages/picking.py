"""Picks, orders, pods, and picking's part of the status."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order, OrderLine
from rmfs_fleet.model.picking_status import (
    OpenPick,
    OrderStatus,
    PickingStatus,
    PodStatus,
    StationStatus,
)
from rmfs_fleet.ros.messages import basics
from rmfs_fleet.ros.messages.basics import decode_cell, encode_cell

ORDERS_A_REQUEST = 1_000
SKUS_A_MESSAGE = 10_000


def encode_picks(picks: Iterable[OpenPick]) -> list[msg.OpenPick]:
    return list(map(_encode_pick, picks))


def decode_picks(messages: Iterable[msg.OpenPick]) -> list[OpenPick]:
    return [
        basics.decode_as(OpenPick, m, station=decode_cell(m.station), pod=decode_cell(m.pod))
        for m in messages
    ]


def encode_order(order: Order) -> msg.Order:
    return msg.Order(id=order.id, urgent=order.is_urgent, **_encode_lines(order.lines))


def decode_order(message: msg.Order) -> Order:
    return Order(message.id, decode_lines(message), is_urgent=message.urgent)


def encode_pod(pod: PodStatus) -> msg.Pod:
    cells = {"pod": encode_cell(pod.pod), "cell": encode_cell(pod.cell)}
    return msg.Pod(label=pod.label, agv=pod.agv, **cells, **_encode_lines(pod.stock))


def decode_pod(message: msg.Pod) -> PodStatus:
    pod, cell = decode_cell(message.pod), decode_cell(message.cell)
    return PodStatus(pod, message.label, cell, message.agv, decode_lines(message))


def decode_lines(message: msg.Order | msg.Pod) -> tuple[OrderLine, ...]:
    if len(message.skus) != len(message.quantities):
        raise FieldError(
            f"each SKU needs one quantity, but `skus` has {len(message.skus):,} "
            f"and `quantities` {len(message.quantities):,}",
            "quantities",
        )
    return tuple(map(OrderLine, message.skus, message.quantities))


def encode_picking(picking: PickingStatus) -> dict[str, Any]:
    """As fields of a Status."""
    figures = ("items_per_hour", "items_per_trip", "mean_latency_s")
    return vars(picking) | {
        "stations": list(map(_encode_station, picking.stations)),
        "orders": list(map(_encode_order_status, picking.orders)),
        "moved": list(chain.from_iterable((*pod, *cell) for pod, cell in picking.moved)),
        **{name: float(getattr(picking, name)) for name in figures},
    }


def decode_picking(message: msg.Status) -> PickingStatus | None:
    if not message.stations:
        return None
    cells = list(zip(message.moved[::2], message.moved[1::2], strict=True))
    return basics.decode_as(
        PickingStatus,
        message,
        stations=tuple(map(_decode_station, message.stations)),
        orders=tuple(map(_decode_order_status, message.orders)),
        moved=tuple(zip(cells[::2], cells[1::2], strict=True)),
    )


def _encode_lines(lines: tuple[OrderLine, ...]) -> dict[str, Any]:
    return {"skus": [line.sku for line in lines], "quantities": [line.quantity for line in lines]}


def _encode_pick(pick: OpenPick) -> msg.OpenPick:
    cells = {"station": encode_cell(pick.station), "pod": encode_cell(pick.pod)}
    return msg.OpenPick(**pick._asdict() | cells | {"began_s": float(pick.began_s)})


def _encode_station(station: StationStatus) -> msg.StationStatus:
    return msg.StationStatus(
        cell=encode_cell(station.cell),
        is_open=station.is_open,
        pick=encode_picks([station.pick] if station.pick else []),
        queue=list(station.queue),
        open_orders=station.open_orders,
        busy_share=float(station.busy_share),
    )


def _decode_station(message: msg.StationStatus) -> StationStatus:
    cell, pick = decode_cell(message.cell), next(iter(decode_picks(message.pick)), None)
    return basics.decode_as(
        StationStatus, message, cell=cell, pick=pick, queue=tuple(message.queue)
    )


def _encode_order_status(order: OrderStatus) -> msg.OrderStatus:
    converted = {
        "age_s": float(order.age_s),
        "station": basics.encode_optional_cell(order.station),
        "reason": basics.clipped(order.reason),
    }
    return msg.OrderStatus(**vars(order) | converted)


def _decode_order_status(message: msg.OrderStatus) -> OrderStatus:
    station = basics.decode_optional_cell(message.station)
    return basics.decode_as(OrderStatus, message, station=station)
