"""The keys that picking adds to the top of a run record."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import Field, model_validator

from rmfs_fleet.model.picking import (
    Order,
    OrderLine,
    Pick,
    PickingRecord,
    PodMove,
    Receipt,
    Short,
    StockChange,
    Stow,
)
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats._record_parts import Entry, Part


class _Pick(Part):
    at_s: float
    station: Cell
    pod: Cell
    order: str | None = None
    sku: str | None = None
    task: str | None = None
    start_s: float | None = None
    end_s: float | None = None

    @model_validator(mode="after")
    def _is_for_one_thing(self) -> "_Pick":
        if not bool(self.order) == bool(self.sku) != bool(self.task):
            raise ValueError("needs either an order and a sku, or a task")
        return self

    def to_pick(self) -> Pick:
        names = (self.order or "", self.sku or "", self.task or "")
        return Pick(self.at_s, self.station, self.pod, *names, self.start_s, self.end_s)


class _Receipt(Part):
    id: str
    lines: list[Entry[OrderLine]] = Field(fail_fast=True)
    at_s: float = 0.0

    def to_receipt(self) -> Receipt:
        return Receipt(self.id, tuple(self.lines), self.at_s)


class _Order(_Receipt):
    urgent: bool = False
    due_s: float | None = None

    def to_order(self) -> Order:
        return Order(self.id, tuple(self.lines), self.at_s, self.urgent, self.due_s)


class PickingPart(Part):
    picks: list[_Pick] = Field(default=[], fail_fast=True)
    submitted_orders: list[_Order] = Field(default=[], fail_fast=True)
    withdrawn_orders: tuple[str, ...] = Field(default=(), fail_fast=True)
    stock_changes: list[Entry[StockChange]] = Field(default=[], fail_fast=True)
    pod_moves: list[Entry[PodMove]] = Field(default=[], fail_fast=True)
    stows: list[Entry[Stow]] = Field(default=[], fail_fast=True)
    submitted_receipts: list[_Receipt] = Field(default=[], fail_fast=True)
    withdrawn_receipts: tuple[str, ...] = Field(default=(), fail_fast=True)
    shorts: list[Entry[Short]] = Field(default=[], fail_fast=True)

    def to_picking(self) -> PickingRecord:
        return PickingRecord(
            tuple(pick.to_pick() for pick in self.picks),
            tuple(order.to_order() for order in self.submitted_orders),
            self.withdrawn_orders,
            tuple(self.stock_changes),
            tuple(self.pod_moves),
            tuple(self.stows),
            tuple(receipt.to_receipt() for receipt in self.submitted_receipts),
            self.withdrawn_receipts,
            tuple(self.shorts),
        )


def picking_lists(record: PickingRecord) -> Iterator[tuple[str, Iterable[object]]]:
    """Each key with its entries, which are made as they are written."""
    yield "picks", map(_pick_entry, record.picks)
    if record.orders:
        yield "submitted_orders", map(_order_entry, record.orders)
    if record.withdrawn:
        yield "withdrawn_orders", record.withdrawn
    if record.stock_changes:
        yield "stock_changes", map(StockChange._asdict, record.stock_changes)
    if record.pod_moves:
        yield "pod_moves", map(PodMove._asdict, record.pod_moves)
    if record.stows:
        yield "stows", map(_pick_entry, record.stows)
    if record.receipts:
        yield "submitted_receipts", map(_lines_entry, record.receipts)
    if record.withdrawn_receipts:
        yield "withdrawn_receipts", record.withdrawn_receipts
    if record.shorts:
        yield "shorts", map(Short._asdict, record.shorts)


def _pick_entry(pick: Pick | Stow) -> dict[str, Any]:
    return {key: value for key, value in pick._asdict().items() if value not in ("", None)}


def _lines_entry(work: Order | Receipt) -> dict[str, Any]:
    return {"id": work.id, "lines": [line._asdict() for line in work.lines], "at_s": work.at_s}


def _order_entry(order: Order) -> dict[str, Any]:
    due = {} if order.due_s is None else {"due_s": order.due_s}
    return {**_lines_entry(order), "urgent": order.is_urgent, **due}
