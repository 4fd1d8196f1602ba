"""The key `picking`, and those that list rows as their tables do, such as `stock`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from rmfs_fleet.model import limits
from rmfs_fleet.model.picking import Order, OrderLine, Picking, Receipt, Stock
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats._fields import Id, Place, Seconds, Section
from rmfs_fleet.storage.formats._problems import ContentError, Keys, quoted

Labels = tuple[tuple[Cell, str], ...]
Sizes = tuple[tuple[str, float], ...]
Barcodes = tuple[tuple[str, str], ...]
_Room = Annotated[float, Field(gt=0, le=1e15)]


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
    stow_s: float = Field(default=Picking.stow_s, gt=0)
    pod_capacity: _Room | None = None
    stow_policy: _PolicyName = Picking.stow_policy
    patience_s: float = Field(default=Picking.patience_s, gt=0)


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


class SkuRow(Section):
    sku: Id
    size: _Room | None = None
    barcode: Id | None = None

    @model_validator(mode="after")
    def _says_something(self) -> "SkuRow":
        if self.size is None and self.barcode is None:
            raise ValueError(f"has neither a size nor a barcode for {quoted(self.sku)}")
        return self


class _LineRow(Section):
    sku: Id
    quantity: int = Field(ge=1, le=limits.QUANTITY)
    at_s: Seconds = Order.at_s


class OrderRow(_LineRow):
    order: Id
    urgent: bool = Order.is_urgent
    due_s: float | None = Field(default=None, ge=-limits.DUE_IN_S, le=limits.DUE_IN_S)


class ReceiptRow(_LineRow):
    receipt: Id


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


def sizes_of(rows: Iterable[SkuRow]) -> Sizes:
    sizes: dict[str, float] = {}
    for index, row in enumerate(rows):
        if row.size and (size := sizes.setdefault(row.sku, row.size)) != row.size:
            cause = f"{quoted(row.sku)} has the size {size:.12g} in an earlier row"
            raise ContentError(("skus", index, "size"), cause)
    return tuple(sizes.items())


def barcodes_of(rows: Sequence[SkuRow]) -> Barcodes:
    """A scan must mean one SKU."""
    skus, names = dict[str, str](), {row.sku for row in rows}
    for index, row in enumerate(rows):
        if row.barcode is None or row.barcode == row.sku:
            continue
        keys, code = ("skus", index, "barcode"), quoted(row.barcode)
        if row.barcode in names:
            raise ContentError(keys, f"{code} is the name of another SKU")
        if (sku := skus.setdefault(row.barcode, row.sku)) != row.sku:
            raise ContentError(keys, f"{code} is the barcode of {quoted(sku)} too")
    return tuple((sku, barcode) for barcode, sku in skus.items())


def orders_of(rows: Sequence[OrderRow]) -> tuple[Order, ...]:
    """An order is urgent if any row is, and is due with the earliest."""
    urgent, due = {row.order for row in rows if row.urgent}, dict[str, float]()
    for row in rows:
        if row.due_s is not None:
            due[row.order] = min(row.due_s, due.get(row.order, row.due_s))
    return tuple(
        Order(name, lines, at_s, name in urgent, due.get(name))
        for name, lines, at_s in _joined("order", rows)
    )


def receipts_of(rows: Iterable[ReceiptRow]) -> tuple[Receipt, ...]:
    return tuple(Receipt(*each) for each in _joined("receipt", rows))


def _joined(
    kind: str, rows: Iterable[_LineRow]
) -> Iterator[tuple[str, tuple[OrderLine, ...], float]]:
    """Each id, its lines, and the arrival of its latest row. Oldest first."""
    lines: dict[str, dict[str, int]] = defaultdict(dict)
    arrivals: dict[str, float] = {}
    key = f"{kind}s"
    for index, row in enumerate(rows):
        name = getattr(row, kind)
        wanted = lines[name]
        wanted[row.sku] = wanted.get(row.sku, 0) + row.quantity
        _check_total((key, index, "quantity"), row.sku, wanted[row.sku])
        if len(wanted) > (most := limits.LINES_OF_AN_ORDER):
            cause = f"{kind} {quoted(name)} has more than the limit of {most:,} SKUs"
            raise ContentError((key, index), cause)
        if len(lines) > limits.ORDERS:
            cause = f"there are more than the limit of {limits.ORDERS:,} {key}"
            raise ContentError((key, index), cause)
        arrivals[name] = max(row.at_s, arrivals.get(name, 0.0))
    for name, at_s in sorted(arrivals.items(), key=lambda each: each[1]):
        yield name, tuple(map(OrderLine._make, lines[name].items())), at_s


def _check_total(keys: Keys, sku: str, total: int) -> None:
    if total > limits.QUANTITY:
        cause = f"the rows of {quoted(sku)} add up to more than the limit of {limits.QUANTITY:,}"
        raise ContentError(keys, cause)


def stock_entries(stock: Iterable[Stock], labels: Labels) -> Iterator[dict[str, Any]]:
    """Labels have rows of their own, and so keep their sequence."""
    yield from ({"pod": list(pod), "label": label} for pod, label in labels)
    yield from ({"pod": list(pod), "sku": sku, "quantity": count} for pod, sku, count in stock)


def sku_entries(sizes: Sizes, barcodes: Barcodes) -> Iterator[dict[str, Any]]:
    yield from ({"sku": sku, "size": size} for sku, size in sizes)
    yield from ({"sku": sku, "barcode": barcode} for sku, barcode in barcodes)


def line_entries(kind: str, work: Iterable[Order | Receipt]) -> Iterator[dict[str, Any]]:
    for each in work:
        given: dict[str, Any] = {"at_s": each.at_s} if each.at_s else {}
        if isinstance(each, Order) and each.is_urgent:
            given["urgent"] = each.is_urgent
        if isinstance(each, Order) and each.due_s is not None:
            given["due_s"] = each.due_s
        for sku, quantity in each.lines:
            yield {kind: each.id, "sku": sku, "quantity": quantity, **given}
