"""With picking: the rules of the pickers, the tasks and the orders."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from rmfs_fleet.analysis.audit._rules import ROUNDING_S, Handling, Rules, Undone, noun_of, span_s
from rmfs_fleet.analysis.audit._trips import handlings_in
from rmfs_fleet.model.picking import Order, Pick, PickingRecord, Stow
from rmfs_fleet.model.warehouse import STATION, STOW_STATION, Cell


class _Span(NamedTuple):
    """When an order was open at its station."""

    begun_s: float
    done_s: float
    station: Cell


def picking_faults(rules: Rules, record: PickingRecord) -> Iterator[str]:
    """The record's picks are in order of time."""
    yield from _picker_faults(rules, handlings_in(record))
    yield from _task_faults(rules, record.picks)
    yield from _order_faults(rules, record)


def pick_fault(pick: Handling, what: str) -> str:
    return f"the {noun_of(pick)} in {list(pick.station)} at {pick.at_s:.1f} s: {what}"


def _picker_faults(rules: Rules, picks: Iterable[Handling]) -> Iterator[str]:
    stows_at = STOW_STATION if STOW_STATION in rules.letters.values() else STATION
    free_s: dict[Cell, float] = defaultdict(float)
    for pick in sorted(picks, key=span_s):
        letter = rules.letters.get(pick.station)
        if letter not in (STATION, STOW_STATION):
            yield pick_fault(pick, "that is no station")
        elif letter != (stows_at if isinstance(pick, Stow) else STATION):
            yield pick_fault(pick, f"that station is not for {noun_of(pick)}s")
        elif span_s(pick)[0] < free_s[pick.station] - ROUNDING_S:
            yield pick_fault(pick, f"the picker is busy until {free_s[pick.station]:.1f} s")
        free_s[pick.station] = max(rules.sure_end_s(pick), span_s(pick)[1])


def _task_faults(rules: Rules, picks: Iterable[Pick]) -> Iterator[str]:
    served: set[str] = set()
    for pick in filter(lambda each: each.task, picks):
        if (task := rules.tasks.get(pick.task)) is None:
            yield pick_fault(pick, f"{pick.task} is no task of the scenario")
        elif task.id in served:
            yield pick_fault(pick, f"{task.id} has been served already")
        elif task.pod != pick.pod:
            yield pick_fault(pick, f"{task.id} is for the pod {list(task.pod)}")
        elif task.station and task.station != pick.station:
            yield pick_fault(pick, f"{task.id} belongs at {list(task.station)}")
        elif pick.at_s < task.at_s - ROUNDING_S:
            yield pick_fault(pick, f"{task.id} arrives only at {task.at_s:.1f} s")
        served.add(pick.task)
    for task in rules.tasks.values():
        if task.id not in served:
            yield Undone(f"task {task.id} at {list(task.pod)} is not served")


def _order_faults(rules: Rules, record: PickingRecord) -> Iterator[str]:
    orders = {order.id: order for order in (*rules.scenario.orders, *record.orders)}
    wanted: Counter[tuple[str, str]] = Counter()
    for order in orders.values():
        for sku, quantity in order.lines:
            wanted[order.id, sku] += quantity
    spans: dict[str, _Span] = {}
    for pick in filter(lambda each: not each.task, record.picks):
        if pick.order not in orders:
            yield pick_fault(pick, f"{pick.order} is no order of the scenario")
            continue
        order = orders[pick.order]
        begun_s, _, station = spans.get(order.id, (pick.at_s, 0, pick.station))
        spans[order.id] = _Span(begun_s, rules.sure_end_s(pick), station)
        wanted[order.id, pick.sku] -= 1
        if wanted[order.id, pick.sku] < 0:
            yield pick_fault(pick, f"order {order.id} wants no more {pick.sku}")
        if station != pick.station:
            yield pick_fault(pick, f"order {order.id} was begun in {list(station)}")
        if pick.at_s < order.at_s - ROUNDING_S:
            yield pick_fault(pick, f"order {order.id} arrives only at {order.at_s:.1f} s")
    # When an order was cancelled is not in the record, so it ends with its last pick.
    ends_s, withdrawn = {id_: span.done_s for id_, span in spans.items()}, set(record.withdrawn)
    for (id_, sku), quantity in wanted.items():
        if quantity > 0 and id_ not in withdrawn:
            ends_s[id_] = math.inf
            yield Undone(f"order {id_} lacks {quantity:,} of {sku}")
    yield from _crowding_faults(rules, spans, ends_s)
    listed = dict.fromkeys(order.id for order in rules.scenario.orders)
    in_turn = [orders[id_] for id_ in listed]
    late = set(_beyond_lookahead(rules, in_turn, spans, ends_s))
    if len(orders) > len(listed):
        # Those that an earlier run left all have the time 0, and are recorded as they came.
        turns = {order.id: turn for turn, order in enumerate(record.orders)}
        in_turn = sorted(orders.values(), key=lambda order: (order.at_s, turns.get(order.id, -1)))
        late |= set(_beyond_lookahead(rules, in_turn, spans, ends_s)) - listed.keys()
    for id_ in filter(late.__contains__, spans):
        yield f"order {id_} is begun at {spans[id_].begun_s:.1f} s, beyond the lookahead"


def _crowding_faults(
    rules: Rules, spans: Mapping[str, _Span], ends_s: Mapping[str, float]
) -> Iterator[str]:
    if (most := rules.picking.open_orders) is None:
        return
    open_until: dict[Cell, list[float]] = defaultdict(list)
    for id_, (begun_s, _, station) in spans.items():
        others = open_until[station]
        while others and others[0] <= begun_s + ROUNDING_S:
            heapq.heappop(others)
        heapq.heappush(others, ends_s[id_])
        if len(others) > most:
            yield f"{len(others):,} orders are open in {list(station)} at {begun_s:.1f} s"


def _beyond_lookahead(
    rules: Rules, orders: Iterable[Order], spans: Mapping[str, _Span], ends_s: Mapping[str, float]
) -> Iterator[str]:
    if (lookahead := rules.picking.lookahead) is None:
        return
    # Of the earlier orders, those that end last. While none of them is done, no other may begin.
    latest_s = [-math.inf]
    for order in orders:
        is_full = len(latest_s) >= lookahead
        span = None if order.is_urgent else spans.get(order.id)
        if span and is_full and latest_s[0] > span.begun_s + ROUNDING_S:
            yield order.id
        (heapq.heappushpop if is_full else heapq.heappush)(
            latest_s, ends_s.get(order.id, -math.inf)
        )
