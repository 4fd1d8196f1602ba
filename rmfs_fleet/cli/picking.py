"""`rmfs-fleet confirm`, `order`, `receipt`, `receipts`, `stock` and `pods`."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from rmfs_fleet.cli import display, options, remote
from rmfs_fleet.cli.remote import Fleet, Label, Pod
from rmfs_fleet.model import limits, requests
from rmfs_fleet.model.answers import Done, ReceiptInfo
from rmfs_fleet.model.errors import InputError, NotFoundError
from rmfs_fleet.model.moments import unix_time_of
from rmfs_fleet.model.picking import Order, OrderLine, Receipt, Stock
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import counted
from rmfs_fleet.model.work import OPEN, Goods

if TYPE_CHECKING:
    from rmfs_fleet.ros.client import Client

# The allocator answers no cycle while it takes a request, so these are well below what it allows.
_ORDERS_AT_ONCE, _COUNTS_AT_ONCE = 50, 2_000
_LARGEST_NUMBER = 2**63
_Row = TypeVar("_Row")


def confirm(
    number: Annotated[
        int | None,
        typer.Argument(
            metavar="[NUMBER]", min=0, max=_LARGEST_NUMBER, help="The pick's or stow's."
        ),
    ] = None,
    station: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="X Y", help="In place of a number: whatever is open there."),
    ] = None,
    picked: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=limits.QUANTITY,
            help="Only so many were taken. The pod has no more, unless the order was cancelled.",
        ),
    ] = None,
    stowed: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=limits.QUANTITY,
            help="Only so many were stowed. The rest gets another pod.",
        ),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="The pod is full. Without --stowed, none were stowed.")
    ] = False,
    *,
    fleet: Fleet,
) -> None:
    """Say that a pick or a stow is done. Doing so twice by its number is harmless."""
    stations, is_stow = remote.cells_from(list(station or ())), full or stowed is not None
    if (number is None) == (station is None):
        raise InputError("give the pick's NUMBER, or --station X Y; `status` lists the open picks")
    if is_stow and picked is not None:
        raise InputError("--picked is for a pick, and --stowed and --full are for a stow")
    with fleet.connected() as client:
        number = _number_at(client, fleet.timeout, stations[0]) if stations else number or 0
        if is_stow:
            done = client.ask(requests.ConfirmStow(number, stowed, is_full=full), fleet.timeout)
        elif picked is not None:
            done = client.ask(requests.ConfirmPick(number, picked), fleet.timeout)
        else:
            done = _confirm_whole(client, fleet.timeout, number)
    display.say(done.message)


def _number_at(client: "Client", timeout_s: float, station: Cell) -> int:
    """A request may be sent twice, and by its station it would then end the next pick too."""
    from rmfs_fleet.ros.messages import topics
    from rmfs_fleet.ros.messages.picking import decode_picks

    for pick in decode_picks(client.first(topics.PICKS, timeout_s).picks):
        if pick.station == station:
            return pick.number
    raise InputError(f"no pick is open in {list(station)}, and no stow")


def _confirm_whole(client: "Client", timeout_s: float, number: int) -> Done:
    """No pick has the number of a stow."""
    for request in (requests.ConfirmPick(number), requests.ConfirmStow(number)):
        with suppress(NotFoundError):
            return client.ask(request, timeout_s)
    raise InputError(f"there is no pick {number}, and no stow")


def order(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID [SKU QUANTITY]...]", help="The order's id, and its lines."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take orders from this CSV or xlsx.")
    ] = None,
    urgent: Annotated[
        bool, typer.Option("--urgent", help="Put it first. Without lines, mark an open order.")
    ] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Withdraw the order.")] = False,
    due_in: Annotated[
        float | None,
        typer.Option(metavar="S", help="It is due in so many seconds. A table's own time stays."),
    ] = None,
    due_at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Or at this time: ISO 8601, with a zone.")
    ] = None,
    column: options.Columns = None,
    *,
    fleet: Fleet,
) -> None:
    """Give a running fleet orders, or cancel one. Doing either twice is harmless."""
    name, *pairs = words or [""]
    dues = sum(each is not None for each in (due_in, due_at))
    if dues > bool(file or pairs):
        raise InputError("give one of --due-in and --due-at, and only with new orders")
    moment = None if due_at is None else unix_time_of(due_at, "--due-at")

    def marked(new: Order) -> Order:
        if new.due_s is None and new.due_at is None:
            new = replace(new, due_s=due_in, due_at=moment)
        return replace(new, is_urgent=new.is_urgent or urgent)

    if file and not (words or cancel):
        from rmfs_fleet.storage.formats.picking_tables import read_orders

        orders = list(map(marked, read_orders(file, live=True, columns=column or ())))
        _submit_table(file, "order", orders, requests.SubmitOrders, fleet)
    elif file or not words or (cancel if pairs else urgent == cancel):
        raise InputError(
            "give ID SKU QUANTITY for a new order, ID with one of --cancel and --urgent, or --file"
        )
    elif pairs:
        fleet.ask(requests.SubmitOrders([marked(Order(name, _lines_from(pairs)))]))
    elif cancel:
        fleet.ask(requests.CancelOrder(name))
    else:
        fleet.ask(requests.SetOrderUrgent(name, urgent=True))


def receipt(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID [SKU QUANTITY]...]", help="The receipt's id, and its lines."),
    ] = None,
    file: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take receipts from this CSV or xlsx.")
    ] = None,
    cancel: Annotated[bool, typer.Option("--cancel", help="Withdraw the receipt.")] = False,
    column: options.Columns = None,
    *,
    fleet: Fleet,
) -> None:
    """Give a running fleet goods to stow, or cancel a receipt. Doing either twice is harmless."""
    name, *pairs = words or [""]
    if file and not (words or cancel):
        from rmfs_fleet.storage.formats.picking_tables import read_receipts

        goods = read_receipts(file, columns=column or ())
        _submit_table(file, "receipt", goods, requests.SubmitReceipts, fleet)
    elif file or not words or bool(pairs) == cancel:
        raise InputError("give ID SKU QUANTITY for a new receipt, ID with --cancel, or --file")
    elif pairs:
        fleet.ask(requests.SubmitReceipts([Receipt(name, _lines_from(pairs))]))
    else:
        fleet.ask(requests.CancelReceipt(name))


def receipts(
    name: Annotated[str | None, typer.Argument(metavar="[ID]", help="Only this one.")] = None,
    are_all: Annotated[
        bool, typer.Option("--all", help="Also those that are stowed or cancelled.")
    ] = False,
    *,
    fleet: Fleet,
) -> None:
    """List a running fleet's open receipts: what is left of each, and why it waits."""
    wanted = requests.ListReceipts("" if are_all else OPEN, name)
    with fleet.connected() as client:
        found = _listed(client, fleet.timeout, wanted)
    display.say(f"{counted(len(found), 'receipt' if are_all or name else 'open receipt')}.")
    titles = ["Receipt", "State", "Brings", "Left", "Waits because"]
    display.show_table(titles, list(map(_receipt_row, found)))


def stock(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[X Y] [SKU QUANTITY]...", help="The pod's first cell, and its SKUs' counts."
        ),
    ] = None,
    label: Label = "",
    file: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take the counts from this CSV or xlsx.")
    ] = None,
    add: Annotated[bool, typer.Option("--add", help="Add so many to what it holds.")] = False,
    take: Annotated[bool, typer.Option("--take", help="Take so many out of it.")] = False,
    change: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", help="Names what is added or taken: it is done once."),
    ] = None,
    column: options.Columns = None,
    *,
    fleet: Fleet,
) -> None:
    """Set or change how many of some SKUs a pod holds. Its other SKUs stay as they are."""
    words = words or []
    cell, pairs = ([], words) if label else (words[:2], words[2:])
    if add + take != (change is not None) or (file and change is not None):
        raise InputError("give one of --add and --take together with --id ID, and without --file")
    if file and not (words or label):
        _set_table(file, column or (), fleet)
    elif file or not pairs:
        raise InputError("give X Y SKU QUANTITY, or --label LABEL SKU QUANTITY, or --file")
    else:
        pod = remote.pod_from([_number(each, "X or Y") for each in cell], label)
        lines = [OrderLine(sku, -count if take else count) for sku, count in _lines_from(pairs)]
        if change is None:
            fleet.ask(requests.SetStock.of([Stock(pod, *line) for line in lines], label))
        else:
            fleet.ask(requests.AdjustStock(change, pod, lines, label))


def pods(
    pod: Pod = None,
    label: Label = "",
    sku: Annotated[str, typer.Option("--sku", metavar="SKU", help="Only pods with this.")] = "",
    *,
    fleet: Fleet,
) -> None:
    """List a running fleet's pods: where each stands, and what it holds."""
    wanted = requests.ListPods(remote.pod_from(pod, "") if pod else None, label, sku)
    with fleet.connected() as client:
        found = _listed(client, fleet.timeout, wanted)
    display.say(f"{counted(len(found), 'pod')}.")
    display.show_table(["Pod", "Label", "Place", "AGV", "Holds"], list(map(_pod_row, found)))


def _listed(client: "Client", timeout_s: float, wanted: Any) -> list[Any]:
    """All the pages of a listing."""
    found: list[Any] = []
    after: int | None = 0
    while after is not None:
        page = client.ask(replace(wanted, after=after), timeout_s)
        found += page.items
        after = page.following
    return found


def _pod_row(pod: PodStatus) -> list[str]:
    return [str(list(pod.pod)), pod.label, str(list(pod.cell)), pod.agv, _in_words(pod.stock)]


def _receipt_row(info: ReceiptInfo) -> list[str]:
    lines = _in_words(info.receipt.lines)
    return [info.receipt.id, info.state, lines, _in_words(info.left), info.reason]


def _in_words(lines: Iterable[OrderLine]) -> str:
    return ", ".join(f"{line.quantity} x {line.sku}" for line in lines)


def _submit_table(
    file: Path,
    kind: str,
    work: Sequence[Goods],
    submit: Callable[[Sequence[Goods]], requests.Request[Done]],
    fleet: Fleet,
) -> None:
    if any(each.at_s for each in work):
        display.note(f"The times in {file} are not waited for: all its {kind}s arrive now.")
    with fleet.connected() as client:
        _send(file, work, _ORDERS_AT_ONCE, lambda some: client.ask(submit(some), fleet.timeout))
    display.say(f"{counted(len(work), kind)} accepted")


def _set_table(file: Path, columns: Sequence[str], fleet: Fleet) -> None:
    from rmfs_fleet.storage.formats.picking_tables import read_stock

    def own_labels() -> tuple[tuple[Cell, str], ...]:
        with fleet.connected() as client:
            pods = _listed(client, fleet.timeout, requests.ListPods())
        return tuple((each.pod, each.label) for each in pods if each.label)

    rows, labels = read_stock(file, columns=columns, labels=own_labels)
    with fleet.connected() as client:
        _send(
            file,
            rows,
            _COUNTS_AT_ONCE,
            lambda some: client.ask(requests.SetStock.of(some), fleet.timeout),
        )
        listed = _listed(client, fleet.timeout, requests.ListPods()) if labels else []
        known = {(each.pod, each.label) for each in listed}
        for pod, label in labels:
            if (pod, label) not in known:
                try:
                    client.ask(requests.CorrectPod(pod, new_label=label), fleet.timeout)
                except InputError as error:
                    raise InputError(f"{file}: its counts are set, but {error}") from error
    display.say(f"{counted(len(rows), 'count')} set")


def _send(
    file: Path, rows: Sequence[_Row], at_once: int, ask: Callable[[Sequence[_Row]], object]
) -> None:
    """A table, in as many requests as it takes."""
    for first in range(0, len(rows), at_once):
        try:
            ask(rows[first : first + at_once])
        except InputError as error:
            earlier = f"; {first:,} of {len(rows):,} were taken in earlier requests"
            raise InputError(f"{file}: {error}{earlier * bool(first)}") from error


def _lines_from(words: Sequence[str]) -> tuple[OrderLine, ...]:
    if len(words) % 2:
        raise InputError("each SKU needs a QUANTITY after it")
    quantities = (_number(each, "a quantity", limits.QUANTITY) for each in words[1::2])
    return tuple(map(OrderLine, words[::2], quantities))


def _number(word: str, what: str, most: int = limits.CELLS) -> int:
    if not (word.isdecimal() and len(word) <= len(str(most)) and int(word) <= most):
        raise InputError(
            f"{what} is a whole number from 0 to {most:,}, not {word[: limits.ID_LENGTH]!r}"
        )
    return int(word)
