"""The keys that picking adds to the top of a run record."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import Field, model_validator

from rmfs_fleet.model.picking import Order, OrderLine, Pick, PickingRecord, PodMove, StockChange
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats._record_parts import Entry, Part


class _Pick(Part):
    at_s: float
    station: Cell
    pod: Cell
    order: str | None = None
    sku: str | None = None
    task: str | None = None

    @model_validator(mode="after")
    def _is_for_one_thing(self) -> "_Pick":
        if not bool(self.order) == bool(self.sku) != bool(self.task):
            raise ValueError("needs either an order and a sku, or a task")
        return self

    def to_pick(self) -> Pick:
        names = (self.order or "", self.sku or "", self.task or "")
        return Pick(self.at_s, self.station, self.pod, *names)


class _Order(Part):
    id: str
    lines: list[Entry[OrderLine]] = Field(fail_fast=True)
    at_s: float = 0.0
    urgent: bool = False

    def to_order(self) -> Order:
        return Order(self.id, tuple(self.lines), self.at_s, self.urgent)


class PickingPart(Part):
    picks: list[_Pick] = Field(default=[], fail_fast=True)
    submitted_orders: list[_Order] = Field(default=[], fail_fast=True)
    withdrawn_orders: tuple[str, ...] = Field(default=(), fail_fast=True)
    stock_changes: list[Entry[StockChange]] = Field(default=[], fail_fast=True)
    pod_moves: list[Entry[PodMove]] = Field(default=[], fail_fast=True)

    def to_picking(self) -> PickingRecord:
        return PickingRecord(
            tuple(pick.to_pick() for pick in self.picks),
            tuple(order.to_order() for order in self.submitted_orders),
            self.withdrawn_orders,
            tuple(self.stock_changes),
            tuple(self.pod_moves),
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


def _pick_entry(pick: Pick) -> dict[str, Any]:
    return {key: value for key, value in pick._asdict().items() if value != ""}


def _order_entry(order: Order) -> dict[str, Any]:
    lines = [line._asdict() for line in order.lines]
    return {"id": order.id, "lines": lines, "at_s": order.at_s, "urgent": order.is_urgent}
