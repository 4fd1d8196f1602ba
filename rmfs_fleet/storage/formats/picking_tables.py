"""Stock, sizes, orders and receipts in spreadsheets."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model import limits
from rmfs_fleet.model.picking import Order, Receipt, Stock
from rmfs_fleet.storage.formats._arrivals import is_named_as_a_time
from rmfs_fleet.storage.formats._header import TableKind
from rmfs_fleet.storage.formats._lines import YES, keep_lines
from rmfs_fleet.storage.formats._named_columns import Named, named_columns
from rmfs_fleet.storage.formats._numbers import is_below_zero
from rmfs_fleet.storage.formats._picking_schema import (
    Barcodes,
    Labels,
    OrderRow,
    ReceiptRow,
    Sizes,
    SkuRow,
    StockRow,
    labels_of,
    orders_of,
    receipts_of,
    stock_of,
)
from rmfs_fleet.storage.formats._problems import quoted
from rmfs_fleet.storage.formats._table import Table
from rmfs_fleet.storage.formats.files import plain_number

_NUMBER = "(number|nummer|num|no|nr|id|code|ref|reference)"
_GOODS = "(item|article|product|material|part|artikel)"
_SKU = (
    rf"({_GOODS}|lineitem|variant|seller)?skus?{_NUMBER}?",
    rf"({_GOODS}|stock){_NUMBER}",
    "article|material|artikel",
    "item",
    "product|part",
    "ean|gtin|upc|barcode",
)
_AMOUNT = "(quantity|qty|pieces|pcs|units)"
_COUNT = "count|items|menge|anzahl|stück|quantité|cantidad"
_OF_A_LINE = ("(item|line|lineitem|product)?(quantity|qty)", rf"((number|no)of)?{_AMOUNT}", _COUNT)
_NOT_WANTED = "(?!.*(cancel|return|refund|backorder|reserved|price|per|reorder))"
_GUESSES = {
    "sku": (
        rf".*sku{_NUMBER}?",
        rf".*(article|product|material|part|internal){_NUMBER}|asin|matnr",
        rf".*product|(line)?{_GOODS}(name|title)",
    ),
    "quantity": (rf"{_NOT_WANTED}(.*{_AMOUNT}|(quantity|qty).*|.*menge)",),
}
_DOCUMENT = rf"name|number|ref|reference|((sales)?document|doc|transaction|beleg|bill){_NUMBER}?"
_ORDERS = TableKind(
    "orders",
    {
        "order": (
            rf"(sales|customer)?order{_NUMBER}?|(auftrags?|bestell){_NUMBER}|auftrag",
            rf"(invoice|shipment|delivery){_NUMBER}",
        ),
        "sku": _SKU,
        "quantity": (
            rf"(order|ordered){_AMOUNT}|{_AMOUNT}(ordered|purchased)",
            *_OF_A_LINE,
        ),
        "at_s": (),
        "urgent": ("(is)?(urgent|rush|express)(order)?",),
        "due_s": (),
    },
    required=("order", "sku", "quantity"),
    ids=("order", "sku"),
    most_rows=limits.SHEET_CELLS,
    guesses={
        "order": (
            "id",
            rf".*order({_NUMBER}|name)",
            rf"(invoice|so|picklist){_NUMBER}?",
            _DOCUMENT,
        ),
        **_GUESSES,
    },
)
_RECEIPTS = TableKind(
    "receipts",
    {
        "receipt": (
            rf"((goods)?receipt|grn|wareneingangs?){_NUMBER}?",
            rf"(asn|lieferschein){_NUMBER}?|(inbound)?(delivery|shipment)(note)?{_NUMBER}",
            rf"(po|purchaseorder){_NUMBER}?",
        ),
        "sku": _SKU,
        "quantity": (
            rf"(received|delivered){_AMOUNT}|{_AMOUNT}(received|delivered)|liefermenge",
            *_OF_A_LINE,
        ),
        "at_s": (),
    },
    required=("receipt", "sku", "quantity"),
    ids=("receipt", "sku"),
    most_rows=limits.SHEET_CELLS,
    guesses={"receipt": ("id", rf".*(receipt|order)({_NUMBER}|name)", _DOCUMENT), **_GUESSES},
)
_SKUS = TableKind(
    "skus",
    {
        "sku": _SKU,
        "size": ("(item|unit)?size", "(item|unit)?(volume|cube)|volumen"),
        "barcode": (rf"{_GOODS}?(barcodes?|strichcode)", rf"(ean|gtin|upc)(\d+|a|{_NUMBER})?"),
    },
    required=("sku",),
    ids=("sku", "barcode"),
    most_rows=limits.STOCK_ROWS,
    decimals=("size",),
)
_STOCK = TableKind(
    "stock",
    {
        "x": ("(pod)?x",),
        "y": ("(pod)?y",),
        "sku": _SKU,
        "quantity": (
            "quantity|qty",
            rf"((number|no)of)?{_AMOUNT}",
            rf"{_AMOUNT}?(onhand|instock|stock){_AMOUNT}?|bestand",
            _COUNT,
            r"(physical)?(qoh|soh)|(physical|counted)(quantity|qty|stock)",
        ),
        "label": ("(pod)?label", rf"pod(name|{_NUMBER})?"),
    },
    required=("x", "y", "sku", "quantity"),
    ids=("sku", "label"),
    most_rows=limits.STOCK_ROWS,
    may_be_empty=("sku", "quantity"),
    guesses={
        **_GUESSES,
        "quantity": (".*(onhand|qoh|bestand).*", *_GUESSES["quantity"], "available|unrestricted"),
    },
)
_STOCK_BY_LABEL = _STOCK._replace(
    columns={
        "label": (
            *_STOCK.columns["label"],
            rf"(storage|stock)?(bin|shelf|rack|slot)(location)?(name|{_NUMBER})?|lager(platz|fach)",
            rf"(storage|stock)?(location|loc)(name|{_NUMBER})?|lagerort",
        ),
        **{column: _STOCK.columns[column] for column in ("sku", "quantity")},
    },
    required=("label", "sku", "quantity"),
    guesses={"label": (".*(location|bin|shelf|rack|place).*",), **_STOCK.guesses},
)
_STOCK_ANYWHERE = _STOCK._replace(
    columns={column: _STOCK.columns[column] for column in ("sku", "quantity")},
    required=("sku", "quantity"),
)
_PRIORITY = re.compile(r".*(prio|urgen).*")
_OF_THE_PAST_OR_OF_EXPIRY = re.compile(r"expir|best|last|updated|lead")
_YES = YES | {"urgent", "rush", "express"}
_NO = frozenset({"", "-", "0", "n", "no", "false", "normal", "standard", "nein", "falsch"})
# Exports write this to keep leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")
# Taken for an id, one of these would join rows that have nothing in common.
_NO_VALUE = re.compile(r"#(N/A|NV|[A-Z]+(/0)?[!?])|n/a|N/A|NaN|nan|NULL|null|\\N")
# An apostrophe before it says that it is text, to a spreadsheet as to us.
_DOUBTFUL = re.compile(rf"'*([=+@-].*|{_ROUNDED.pattern}|{_NO_VALUE.pattern})")


class LabelledStock(NamedTuple):
    stock: tuple[Stock, ...]
    labels: Labels


def read_orders(
    path: str | Path, *, live: bool = False, columns: Iterable[str] = ()
) -> tuple[Order, ...]:
    """From CSV or xlsx, oldest first. `InputError` names the row and the cause.

    For a fleet that is `live`, dates and times give `due_at`, and `due_s` counts from the arrival.
    """
    table = read_order_table(Path(path), live, named=named_columns(columns)["orders"])
    with table.blaming_rows():
        orders = orders_of(table.rows(OrderRow))
    if (origin := table.due_origin) is None:
        return orders
    return tuple(
        each if each.due_s is None else replace(each, due_s=None, due_at=origin + each.due_s)
        for each in orders
    )


def read_receipts(path: str | Path, *, columns: Iterable[str] = ()) -> tuple[Receipt, ...]:
    """From CSV or xlsx, oldest first. `InputError` names the row and the cause."""
    table = read_receipt_table(Path(path), named=named_columns(columns)["receipts"])
    with table.blaming_rows():
        return receipts_of(table.rows(ReceiptRow))


def read_stock(
    path: str | Path, *, columns: Iterable[str] = (), labels: Callable[[], Labels] = tuple
) -> LabelledStock:
    """From CSV or xlsx. Whether its cells hold pods is left to the fleet that gets it."""
    table = read_stock_table(Path(path), labels, named=named_columns(columns)["stock"])
    with table.blaming_rows():
        rows = table.rows(StockRow)
        return LabelledStock(stock_of(rows), labels_of(rows))


def read_order_table(path: Path, is_live: bool = False, *, named: Named | None = None) -> Table:
    table = Table(path, [_ORDERS], named)
    keep_lines(table, "order")
    columns = {**_lines(table), "at_s": table.arrivals(), "due_s": table.dues(is_live)}
    if not any(table.texts("urgent")):
        table.warn_if_ignored(
            _PRIORITY.fullmatch, "To put orders first, give them yes in a column urgent."
        )
    table.fill({**columns, "urgent": _marks(table, "urgent")}, needed=_ORDERS.required)
    return table


def read_receipt_table(path: Path, *, named: Named | None = None) -> Table:
    table = Table(path, [_RECEIPTS], named)
    keep_lines(table, "receipt")
    table.fill({**_lines(table), "at_s": table.arrivals()}, needed=_RECEIPTS.required)
    return table


def _lines(table: Table) -> dict[str, list[str]]:
    ids = {column: _ids(table, column) for column in table.kind.ids}
    return {**ids, "quantity": table.whole_numbers("quantity")}


def read_sku_table(path: Path, *, named: Named | None = None) -> Table:
    table = Table(path, [_SKUS], named)
    ids = {column: _ids(table, column) for column in _SKUS.ids}
    sizes = table.numbers("size") if table.has("size") else table.texts("size")
    if not table.has("size") and ids["barcode"] in (ids["sku"], [""] * len(sizes)):
        raise table.refusal((), "it has no column size, and no barcodes beside its SKUs")
    # Among barcodes, an SKU may lack either value. It is then scanned by its name.
    has_barcodes = table.has("barcode") and ids["barcode"] != ids["sku"]
    if has_barcodes:
        ids["barcode"] = [code or sku for sku, code in zip(*ids.values(), strict=True)]
    table.fill({**ids, "size": sizes}, needed=("sku",) if has_barcodes else ("sku", "size"))
    if table.ends_in_totals("sku"):
        *others, last = (row.size or 0 for row in table.rows(SkuRow))
        if math.isclose(sum(others), last, rel_tol=0.01):
            raise table.refusal((-1,), "this looks like a row of totals; delete it")
    return table


def read_stock_table(
    path: Path,
    labels: Callable[[], Labels] = tuple,
    *,
    named: Named | None = None,
    anywhere: list[int] | None = None,
) -> Table:
    """Only a table without x and y asks for the `labels` that the pods have, and it keeps them.

    With `anywhere`, such a table needs no labels, and all its stock is on that pod.
    """
    pods = cache(lambda: {label: list(pod) for pod, label in labels()})
    table = Table(path, [_STOCK, _STOCK_ANYWHERE if anywhere else _STOCK_BY_LABEL], named, pods)
    table.leave_out_totals()
    if table.kind is _STOCK_BY_LABEL:
        _keep_labelled(table, pods())
    texts = table.texts("quantity")
    if below := dict.fromkeys(filter(is_below_zero, set(texts)), "0"):
        rows = [row for row, text in enumerate(texts) if text in below]
        table.warn_of(rows, "with a quantity below 0", "read as 0")
        table.replace(table.name_of("quantity"), below)
    table.warn_if_ignored(
        lambda name: is_named_as_a_time(name) and not _OF_THE_PAST_OR_OF_EXPIRY.search(name),
        "All stock is there from the start. Goods that come later belong in `receipts`.",
    )
    ids = {column: _ids(table, column) for column in _STOCK.ids}
    cells = (
        table.cells("pod")
        if table.has("x")
        else [pods().get(each, anywhere) for each in ids["label"]]
    )
    table.fill({"pod": cells, "quantity": table.whole_numbers("quantity"), **ids})
    if not table.has("x"):
        table.entries += [{"pod": pod, "label": label} for label, pod in pods().items()]
    return table


def _keep_labelled(table: Table, pods: dict[str, list[int]]) -> None:
    name = quoted(table.name_of("label"))
    if not pods:
        raise table.refusal(
            (),
            f"it has no x and y, and no pod has a label for {name} to name. List the pods under "
            "the scenario's `stock`, as {pod: [1, 2], label: R01}, and give this file as --stock",
        )
    table.leave_out(
        [label not in pods for label in _ids(table, "label")],
        f"whose {name} is no pod's label",
        f"The labels are like {quoted(next(iter(pods)))}.",
    )


def _ids(table: Table, column: str) -> list[str]:
    texts = table.ids(column)
    for row, text in enumerate(texts):
        if _ROUNDED.fullmatch(text):
            cause = f"{quoted(text)} has lost digits in a spreadsheet; format the column as text"
            raise table.refusal((row, column), cause)
        if _NO_VALUE.fullmatch(text):
            cause = f"{quoted(text)} stands for a missing value; if it is an id, write '{text}"
            raise table.refusal((row, column), cause)
        if text.startswith("'") and _DOUBTFUL.fullmatch(text):
            texts[row] = text[1:]
        elif formula := _TEXT_FORMULA.fullmatch(text):
            texts[row] = formula[1].strip()
    return texts


def _marks(table: Table, column: str) -> list[bool]:
    texts = table.texts(column)
    for row, text in enumerate(texts):
        if text.lower() not in _YES and text.lower() not in _NO:
            raise table.refusal((row, column), f"must be yes, no or empty, not {quoted(text)}")
    return [text.lower() in _YES for text in texts]


def stock_csv(stock: Iterable[Stock], labels: Labels) -> str:
    label_of, rows = dict(labels), list(stock)
    stocked = {row.pod for row in rows}
    bare = [(pod, "", 0) for pod in label_of if pod not in stocked]
    values = [(*pod, sku, count, label_of.get(pod, "")) for pod, sku, count in (*rows, *bare)]
    return _csv(_STOCK, values)


def orders_csv(orders: Iterable[Order]) -> str:
    values = [
        (
            order.id,
            *line,
            plain_number(order.at_s),
            "yes" * order.is_urgent,
            "" if order.due_s is None else plain_number(order.due_s),
        )
        for order in orders
        for line in order.lines
    ]
    return _csv(_ORDERS, values)


def receipts_csv(receipts: Iterable[Receipt]) -> str:
    values = [(each.id, *line, plain_number(each.at_s)) for each in receipts for line in each.lines]
    return _csv(_RECEIPTS, values)


def skus_csv(sizes: Sizes, barcodes: Barcodes) -> str:
    rows = [(sku, plain_number(size), "") for sku, size in sizes]
    return _csv(_SKUS, rows + [(sku, "", barcode) for sku, barcode in barcodes])


def _csv(kind: TableKind, rows: Sequence[tuple[object, ...]]) -> str:
    """An optional column is written only if it says something."""
    kept = [
        index
        for index, column in enumerate(kind.columns)
        if column in kind.required
        or any(row[index] not in ("", 0 if column == "at_s" else "") for row in rows)
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [_as_text(row[index]) for index in kept] for row in (tuple(kind.columns), *rows)
    )
    return text.getvalue()


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _DOUBTFUL.fullmatch(value) else value
