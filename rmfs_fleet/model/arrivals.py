"""Seeded draws of when work arrives: by a day's profile, anew, and for another volume."""

import math
import random
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, count, pairwise
from operator import attrgetter
from typing import Any, Generic, TypeVar

from rmfs_fleet.model import limits
from rmfs_fleet.model.day import HOUR_S, Day
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.picking import Order, Receipt, Stock
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import Cell

Work = TypeVar("Work", bound=Task | Order | Receipt)
KINDS = ("orders", "tasks", "receipts")


def spread(work: Sequence[Work], day: Day, kind: str) -> list[Work]:
    """Over the shift by its profile, in their sequence. An order comes in time for its due time."""
    hours, weights, rng = day.hours(), day.weights(), random.Random(f"spread {kind}")
    ends = list(accumulate(weights))

    def time_of(share: float) -> float:
        hour = bisect_right(ends, reached := share * ends[-1], hi=len(ends) - 1)
        start_s, end_s = hours[hour]
        return end_s - (end_s - start_s) * (ends[hour] - reached) / (weights[hour] or 1)

    drawn = []
    for place, each in enumerate(work):
        at_s, due_s = time_of((place + rng.random()) / len(work)), getattr(each, "due_s", None)
        if due_s is not None and at_s > due_s - day.lead_s:
            at_s = max(0.0, due_s - day.lead_s) * rng.random()
        drawn.append(replace(each, at_s=float(math.floor(at_s))))
    return drawn


def with_times(work: Work, **times: Any) -> Work:
    """For `due_s`, which only an order has."""
    return replace(work, **times)


def in_sequence(work: Iterable[Work]) -> tuple[Work, ...]:
    return tuple(sorted(work, key=attrgetter("at_s")))


def with_new_arrivals(scenario: Scenario, seed: int) -> Scenario:
    """Each arrives at another time of its hour. What is there at the start changes its sequence."""
    drawn = {}
    for kind in KINDS:
        work, rng = getattr(scenario, kind), random.Random(f"arrivals {kind} {seed}")
        hours = _Hours(work, scenario.day or Day(), rng)
        drawn[kind] = in_sequence(map(hours.moved, rng.sample(work, len(work))))
    return replace(scenario, **drawn)  # type: ignore[arg-type]


def with_volume(scenario: Scenario, volume: float, seed: int = 0) -> Scenario:
    """So many times the work in each hour, with the stock and the room in pods for it."""
    if not 0 < volume <= limits.VOLUME:
        raise InputError(f"volume must be above 0 and at most {limits.VOLUME:,}, not {volume:g}")
    if volume == 1:
        return scenario
    day, drawn = scenario.day, {}
    for kind in KINDS:
        work, rng = getattr(scenario, kind), random.Random(f"volume {kind} {seed}")
        if len(work) * volume > (most := limits.TASKS if kind == "tasks" else limits.ORDERS):
            raise InputError(f"a volume of {volume:g} gives more than the limit of {most:,} {kind}")
        drawn[kind] = _scaled(in_sequence(work), volume, day or Day(), rng)
    scaled = replace(scenario, day=day and replace(day, volume=day.volume * volume), **drawn)  # type: ignore[arg-type]
    return _with_room(_with_stock(scaled, scenario, volume), scenario, volume)


class _Hours(Generic[Work]):
    """Moves work within its hour of the clock, and between the first arrival and the last."""

    def __init__(self, work: Sequence[Work], day: Day, rng: random.Random) -> None:
        self._day, self._rng = day, rng
        times_s = [each.at_s for each in work] or [0.0]
        self._first_s, self._last_s = min(times_s), max(times_s)
        arrivals = defaultdict[float | None, set[float]](set)
        for each in work:
            arrivals[getattr(each, "due_s", None)].add(each.at_s)
        # A due time that several arrivals share is a lorry's, and not a promise of so many minutes.
        self._deadlines = {due_s for due_s, times_s in arrivals.items() if len(times_s) > 1}

    def moved(self, each: Work) -> Work:
        if not each.at_s:
            return each
        day, due_s = self._day, getattr(each, "due_s", None)
        start_s = each.at_s - (each.at_s + day.starts_at_s) % HOUR_S
        end_s = min(start_s + HOUR_S, day.length_s if each.at_s < day.length_s else math.inf)
        if due_s is None:
            return replace(each, at_s=self._between(start_s, end_s))
        if due_s == day.due_s(each.at_s):
            at_s = self._between(start_s, end_s)
            return with_times(each, at_s=at_s, due_s=day.due_s(at_s))
        if due_s in self._deadlines:
            return replace(each, at_s=self._between(start_s, min(end_s, max(due_s, each.at_s))))
        at_s = self._between(start_s, end_s)
        return with_times(each, at_s=at_s, due_s=round(at_s + due_s - each.at_s, 6))

    def _between(self, start_s: float, end_s: float) -> float:
        start_s, end_s = max(start_s, self._first_s), min(end_s, self._last_s)
        return max(start_s, math.floor(10 * self._rng.uniform(start_s, end_s)) / 10)


def _scaled(work: Sequence[Work], volume: float, day: Day, rng: random.Random) -> tuple[Work, ...]:
    """A copy has the hour of one and the lines of another: twins would share all their pods."""
    wanted = max(round(len(work) * volume), bool(work))
    if wanted <= len(work):
        return tuple(_evenly(work, wanted, rng))
    hours, names = _Hours(work, day, rng), {each.id for each in work}
    slots, models = (_evenly(work, wanted - len(work), rng) for _ in range(2))
    rng.shuffle(models)
    numbers, copies = defaultdict[str, "count[int]"](lambda: count(2)), []
    for slot, model in zip(map(hours.moved, slots), models, strict=True):
        stem = model.id[: limits.ID_LENGTH - 10]
        name = next(free for n in numbers[stem] if (free := f"{stem}~{n}") not in names)
        times = {key: getattr(slot, key) for key in ("at_s", "due_s") if hasattr(slot, key)}
        copies.append(replace(model, id=name, **times))
    return in_sequence([*work, *copies])


def _evenly(work: Sequence[Work], wanted: int, rng: random.Random) -> list[Work]:
    """All as often as they fit, and then one from each of so many equal stretches."""
    rounds, rest = divmod(wanted, len(work) or 1)
    edges = [n * len(work) // rest for n in range(rest + 1)] if rest else []
    return [*work] * rounds + [rng.choice(work[a:b]) for a, b in pairwise(edges)]


def _with_stock(scaled: Scenario, before: Scenario, volume: float) -> Scenario:
    """A SKU that was enough for the orders still is."""
    stock = {
        (pod, sku): min(math.ceil(quantity * max(1.0, volume)), limits.QUANTITY)
        for pod, sku, quantity in before.stock
    }
    holders = defaultdict[str, list[Cell]](list)
    for pod, sku in stock:
        holders[sku].append(pod)
    lacked = _lacking(before)
    for n, (sku, missing) in enumerate(_lacking(replace(scaled, stock=_rows(stock))).items()):
        if sku not in lacked:
            # Without a pod, it came only by receipts, and the draw has too few of those.
            anywhere = before.stock[n % len(before.stock)].pod if before.stock else None
            pods = holders[sku] or [anywhere or before.warehouse.pods[0]]
            for pod in pods:
                quantity = stock.get((pod, sku), 0) + math.ceil(missing / len(pods))
                stock[pod, sku] = min(quantity, limits.QUANTITY)
    return replace(scaled, stock=_rows(stock))


def _rows(stock: dict[tuple[Cell, str], int]) -> tuple[Stock, ...]:
    return tuple(Stock(pod, sku, quantity) for (pod, sku), quantity in stock.items())


def _lacking(scenario: Scenario) -> Counter[str]:
    wanted = Counter[str]()
    for order in scenario.orders:
        wanted.update(dict(order.lines))
    for receipt in scenario.receipts:
        wanted.subtract(dict(receipt.lines))
    for _, sku, quantity in scenario.stock:
        wanted[sku] -= quantity
    return +wanted


def _with_room(scaled: Scenario, before: Scenario, volume: float) -> Scenario:
    """Every pod keeps its free room, which grows with the volume."""
    if not (scaled.picking and (capacity := scaled.picking.pod_capacity)):
        return scaled
    sizes, growth, more = dict(scaled.sizes), max(1.0, volume), defaultdict[Cell, float](float)
    for stock, factor in ((scaled.stock, 1.0), (before.stock, -growth)):
        for pod, sku, quantity in stock:
            more[pod] += factor * quantity * sizes.get(sku, 1.0)
    capacity = capacity * growth + max([0.0, *more.values()])
    return replace(scaled, picking=replace(scaled.picking, pod_capacity=round(capacity, 7)))
