"""`rmfs-fleet confirm`, `order`, `stock` and `pods`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from rmfs_fleet.cli import display, remote
from rmfs_fleet.cli.remote import Fleet, Label, Pod
from rmfs_fleet.model import limits, requests
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, OrderLine, Stock
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.words import counted

if TYPE_CHECKING:
    from rmfs_fleet.ros.client import Client

# The allocator answers no cycle while it takes a request, so these are well below what it allows.
_ORDERS_AT_ONCE, _COUNTS_AT_ONCE = 50, 2_000
_LARGEST_NUMBER = 2**63
_Row = TypeVar("_Row")


def confirm(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[NUMBER]", min=0, max=_LARGEST_NUMBER, help="The pick's number."),
    ] = None,
    station: Annotated[
        tuple[int, int] | None,
        typer.Option(metavar="X Y", help="In place of a number: the pick that is open there."),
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
    *,
    fleet: Fleet,
) -> None:
    """Say that a pick is done. Doing so twice by its number is harmless."""
    stations = remote.cells_from(list(station or ()))
    if (number is None) == (station is None):
        raise InputError("give the pick's NUMBER, or --station X Y; `status` lists the open picks")
    with fleet.connected() as client:
        from rmfs_fleet.ros.messages import topics
        from rmfs_fleet.ros.messages.picking import decode_picks

        if stations:
            # A request may be sent twice, and by its station it would then end the next pick too.
            picks = decode_picks(client.first(topics.PICKS, fleet.timeout).picks)
            number = next((pick.number for pick in picks if pick.station in stations), None)
            if number is None:
                raise InputError(f"no pick is open in {list(stations[0])}")
        done = client.ask(requests.ConfirmPick(number or 0, picked), fleet.timeout)
    display.say(done.message)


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
    *,
    fleet: Fleet,
) -> None:
    """Give a running fleet orders, or cancel one. Doing either twice is harmless."""
    name, *pairs = words or [""]
    if file and not (words or cancel):
        _submit_table(file, urgent, fleet)
    elif file or not words or (cancel if pairs else urgent == cancel):
        raise InputError(
            "give ID SKU QUANTITY for a new order, ID with one of --cancel and --urgent, or --file"
        )
    elif pairs:
        orders = [Order(name, _lines_from(pairs), is_urgent=urgent)]
        fleet.ask(requests.SubmitOrders(orders))
    elif cancel:
        fleet.ask(requests.CancelOrder(name))
    else:
        fleet.ask(requests.SetOrderUrgent(name, urgent=True))


def stock(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[X Y] [SKU QUANTITY]...", help="The pod's first cell, and what it now holds."
        ),
    ] = None,
    label: Label = "",
    file: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Take the counts from this CSV or xlsx.")
    ] = None,
    *,
    fleet: Fleet,
) -> None:
    """Set how many of some SKUs a pod holds. Its other SKUs stay as they are."""
    words = words or []
    cell, pairs = ([], words) if label else (words[:2], words[2:])
    if file and not (words or label):
        _set_table(file, fleet)
    elif file or not pairs:
        raise InputError("give X Y SKU QUANTITY, or --label LABEL SKU QUANTITY, or --file")
    else:
        pod = remote.pod_from([_number(each, "X or Y") for each in cell], label)
        rows = [Stock(pod, *line) for line in _lines_from(pairs)]
        fleet.ask(requests.SetStock.of(rows, label))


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


def _listed(client: "Client", timeout_s: float, wanted: requests.ListPods) -> list[PodStatus]:
    found: list[PodStatus] = []
    after: int | None = 0
    while after is not None:
        page = client.ask(replace(wanted, after=after), timeout_s)
        found += page.items
        after = page.following
    return found


def _pod_row(pod: PodStatus) -> list[str]:
    holds = ", ".join(f"{line.quantity} x {line.sku}" for line in pod.stock)
    return [str(list(pod.pod)), pod.label, str(list(pod.cell)), pod.agv, holds]


def _submit_table(file: Path, are_urgent: bool, fleet: Fleet) -> None:
    from rmfs_fleet.storage.formats.picking_tables import read_orders

    orders = [replace(each, is_urgent=each.is_urgent or are_urgent) for each in read_orders(file)]
    if any(each.at_s for each in orders):
        display.note(f"The times in {file} are not waited for: all its orders arrive now.")
    with fleet.connected() as client:
        _send(
            file,
            orders,
            _ORDERS_AT_ONCE,
            lambda some: client.ask(requests.SubmitOrders(some), fleet.timeout),
        )
    display.say(f"{counted(len(orders), 'order')} accepted")


def _set_table(file: Path, fleet: Fleet) -> None:
    from rmfs_fleet.storage.formats.picking_tables import read_stock

    rows, labels = read_stock(file)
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
