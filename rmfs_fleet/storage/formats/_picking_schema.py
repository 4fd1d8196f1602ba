"""The keys `picking`, `stock` and `orders`. The last two list rows, as their tables do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from rmfs_fleet.model import limits
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Stock
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats._fields import Id, Place, Seconds, Section
from rmfs_fleet.storage.formats._problems import ContentError, Keys, quoted

Labels = tuple[tuple[Cell, str], ...]


def _one_of(*choices: str) -> AfterValidator:
    def check(text: str) -> str:
        if text not in choices:
            raise ValueError(f"must be {' or '.join(choices)}, not {quoted(text)}")
        return text

    return AfterValidator(check)


def _function_name(text: str) -> str:
    """Only a run looks it up, so a scenario can be read without its plug-in."""
    if not text.isidentifier():
        raise ValueError(f"must be the name of a policy, not {quoted(text)}")
    return text


_PolicyName = Annotated[str, AfterValidator(_function_name)]


class PickingKeys(Section):
    combine: bool = Picking.combine
    storage: Annotated[str, _one_of("own", "any")] = Picking.storage
    confirm: bool = Picking.confirm
    item_s: float = Field(default=Picking.item_s, gt=0)
    pod_s: float | None = Field(default=None, gt=0)
    open_orders: int | None = Field(default=None, ge=1, le=limits.ORDERS)
    lookahead: int | None = Field(default=None, ge=1, le=limits.ORDERS)
    order_policy: _PolicyName = Picking.order_policy
    pod_policy: _PolicyName = Picking.pod_policy
    place_policy: _PolicyName = Picking.place_policy


class StockRow(Section):
    """Without a SKU, it only gives its pod a label."""

    pod: Place
    sku: Id | None = None
    quantity: int | None = Field(default=None, ge=0, le=limits.QUANTITY)
    label: Id | None = None

    @model_validator(mode="after")
    def _says_something(self) -> "StockRow":
        if self.sku is not None and self.quantity is None:
            raise ValueError(f"has no quantity of {quoted(self.sku)}")
        if self.sku is None and (self.quantity or self.label is None):
            raise ValueError("has no SKU")
        return self


class OrderRow(Section):
    order: Id
    sku: Id
    quantity: int = Field(ge=1, le=limits.QUANTITY)
    at_s: Seconds = Order.at_s
    urgent: bool = Order.is_urgent


def stock_of(rows: Iterable[StockRow]) -> tuple[Stock, ...]:
    """Rows of one pod and SKU add up."""
    totals: dict[tuple[Cell, str], int] = defaultdict(int)
    for index, row in enumerate(rows):
        if row.sku is not None:
            totals[row.pod, row.sku] += row.quantity or 0
            _check_total(("stock", index, "quantity"), row.sku, totals[row.pod, row.sku])
    return tuple(Stock(pod, sku, quantity) for (pod, sku), quantity in totals.items())


def labels_of(rows: Iterable[StockRow]) -> Labels:
    labels: dict[Cell, str] = {}
    pods: dict[str, Cell] = {}
    for index, row in enumerate(rows):
        if row.label is None:
            continue
        keys = ("stock", index, "label")
        if (label := labels.setdefault(row.pod, row.label)) != row.label:
            raise ContentError(keys, f"the pod {list(row.pod)} has the label {quoted(label)} too")
        if (pod := pods.setdefault(label, row.pod)) != row.pod:
            raise ContentError(keys, f"{quoted(label)} is the label of the pod {list(pod)} too")
    return tuple(labels.items())


def orders_of(rows: Iterable[OrderRow]) -> tuple[Order, ...]:
    """Oldest first. An order arrives with its latest row, and is urgent if any row is."""
    lines: dict[str, dict[str, int]] = defaultdict(dict)
    arrivals: dict[str, float] = {}
    urgent: set[str] = set()
    for index, row in enumerate(rows):
        wanted = lines[row.order]
        wanted[row.sku] = wanted.get(row.sku, 0) + row.quantity
        _check_total(("orders", index, "quantity"), row.sku, wanted[row.sku])
        if len(wanted) > (most := limits.LINES_OF_AN_ORDER):
            cause = f"order {quoted(row.order)} has more than the limit of {most:,} SKUs"
            raise ContentError(("orders", index), cause)
        if len(lines) > limits.ORDERS:
            cause = f"there are more than the limit of {limits.ORDERS:,} orders"
            raise ContentError(("orders", index), cause)
        arrivals[row.order] = max(row.at_s, arrivals.get(row.order, 0.0))
        if row.urgent:
            urgent.add(row.order)
    return tuple(
        Order(name, tuple(map(OrderLine._make, lines[name].items())), at_s, name in urgent)
        for name, at_s in sorted(arrivals.items(), key=lambda each: each[1])
    )


def _check_total(keys: Keys, sku: str, total: int) -> None:
    if total > limits.QUANTITY:
        cause = f"the rows of {quoted(sku)} add up to more than the limit of {limits.QUANTITY:,}"
        raise ContentError(keys, cause)


def stock_entries(stock: Iterable[Stock], labels: Labels) -> Iterator[dict[str, Any]]:
    """Labels have rows of their own, and so keep their sequence."""
    yield from ({"pod": list(pod), "label": label} for pod, label in labels)
    yield from ({"pod": list(pod), "sku": sku, "quantity": count} for pod, sku, count in stock)


def order_entries(orders: Iterable[Order]) -> Iterator[dict[str, Any]]:
    for order in orders:
        optional = {"at_s": order.at_s, "urgent": order.is_urgent}
        given = {key: value for key, value in optional.items() if value}
        for sku, quantity in order.lines:
            yield {"order": order.id, "sku": sku, "quantity": quantity, **given}
