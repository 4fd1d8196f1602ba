"""Picks, orders, receipts, pods, and picking's part of the status."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order, OrderLine, Receipt
from rmfs_fleet.model.picking_status import (
    Desk,
    EndedPick,
    OpenPick,
    OrderStatus,
    PickingStatus,
    PodStatus,
    ReceiptStatus,
    Slot,
    StationStatus,
)
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages.basics import CLIPPED
from rmfs_fleet.ros.messages.codec import Codec, Spread, columns, inline, pair


def _encode_lines(lines: Sequence[OrderLine]) -> dict[str, Any]:
    return {"skus": [line.sku for line in lines], "quantities": [line.quantity for line in lines]}


def _decode_lines(message: Any) -> tuple[OrderLine, ...]:
    if len(message.skus) != len(message.quantities):
        raise FieldError(
            f"each SKU needs one quantity, but `skus` has {len(message.skus):,} "
            f"and `quantities` {len(message.quantities):,}",
            "quantities",
        )
    return tuple(map(OrderLine, message.skus, message.quantities))


def _encode_moves(moves: Iterable[tuple[Cell, Cell]]) -> list[int]:
    return list(chain.from_iterable((*pod, *cell) for pod, cell in moves))


def _decode_moves(numbers: Sequence[int]) -> tuple[tuple[Cell, Cell], ...]:
    cells = list(zip(numbers[::2], numbers[1::2], strict=True))
    return tuple(zip(cells[::2], cells[1::2], strict=True))


# Programs from before there were due times leave these at 0. A true 0 goes as the next float.
_ZERO_IF_NONE = Codec(
    lambda seconds: 0.0 if seconds is None else float(seconds) or math.ulp(0),
    lambda seconds: seconds or None,
)
LINES = columns(_encode_lines, _decode_lines)
encode_order, decode_order = pair(
    Order,
    msg.Order,
    renamed={"is_urgent": "urgent", "due_s": "due_in_s"},
    model_only=["at_s"],
    lines=LINES,
    due_s=_ZERO_IF_NONE,
    due_at=_ZERO_IF_NONE,
)
encode_receipt, decode_receipt = pair(Receipt, msg.Receipt, model_only=["at_s"], lines=LINES)
encode_pod, decode_pod = pair(PodStatus, msg.Pod, stock=LINES)
_encode_pick, _decode_pick = pair(OpenPick, msg.OpenPick)
pair(Slot, msg.Slot)
pair(EndedPick, msg.EndedPick)
encode_desk, decode_desk = pair(Desk, msg.Desk)
pair(StationStatus, msg.StationStatus)
pair(OrderStatus, msg.OrderStatus, reason=CLIPPED)
pair(ReceiptStatus, msg.ReceiptStatus, reason=CLIPPED)
_PICKING = inline(PickingStatus, moved=Codec(_encode_moves, _decode_moves))
PICKING_IF_ANY = Spread(
    _PICKING.names,
    lambda picking: _PICKING.encode(picking) if picking else {},
    lambda status: _PICKING.decode(status) if status.stations else None,
)


def encode_picks(picks: Iterable[OpenPick]) -> list[msg.OpenPick]:
    return list(map(_encode_pick, picks))


def decode_picks(messages: Iterable[msg.OpenPick]) -> list[OpenPick]:
    return list(map(_decode_pick, messages))
