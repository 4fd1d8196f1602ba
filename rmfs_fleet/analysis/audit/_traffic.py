"""The rules between AGVs: no shared cell, no swap, and clearance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from rmfs_fleet.analysis.audit._changes import off_floor
from rmfs_fleet.analysis.audit._rules import fault
from rmfs_fleet.model.plan import Route, changes_in
from rmfs_fleet.model.warehouse import Cell

_Move = tuple[str, Cell | None, Cell | None]
_Held = Sequence[Cell | None]


def traffic_faults(routes: Sequence[Route], clearance: int) -> Iterator[str]:
    """An AGV holds the last cell of its path for good, unless it leaves the floor."""
    holders: dict[Cell, list[str]] = defaultdict(list)
    # Who last left each cell, for where, and at which tick it got there.
    departures: dict[Cell, tuple[str, Cell, int]] = {}
    longest = max((len(route.path) for route in routes), default=0)
    paths = [(route.agv, _cells_held(route, longest)) for route in routes]
    by_hand = {(route.agv, each.tick) for route in routes for each in route.placements if each.cell}
    starts: list[_Move] = [(agv, None, path[0]) for agv, path in paths]
    for tick, moves in chain([(0, starts)], _moves_by_arrival(paths)):
        for agv, origin, target in moves:
            if origin:
                holders[origin].remove(agv)
                if target and (agv, tick) not in by_hand:
                    departures[origin] = (agv, target, tick)
        for agv, origin, target in moves:
            if target is None:
                continue
            if others := holders[target]:
                yield fault(agv, target, tick, f"shares the cell with {others[0]}")
            elif target in departures and (agv, tick) not in by_hand:
                last, went_to, left = departures[target]
                if left == tick and went_to == origin:
                    if agv < last:  # Both see the swap, and one reports it.
                        yield fault(agv, target, tick, f"has swapped cells with {last}")
                elif tick - left < clearance and last != agv:
                    what = f"follows {last} into the cell before tick {left + clearance}"
                    yield fault(agv, target, tick, f"{what}, when it is clear")
            others.append(agv)


def _cells_held(route: Route, longest: int) -> _Held:
    """The path, with None while the AGV is off the floor. Nobody moves after the `longest`."""
    if not route.placements:
        return route.path
    ticks = max(len(route.path), min(route.placements[-1].tick + 1, longest))
    path = route.path + route.path[-1:] * (ticks - len(route.path))
    return [None if off else cell for cell, off in zip(path, off_floor(route, ticks), strict=True)]


def _moves_by_arrival(paths: Sequence[tuple[str, _Held]]) -> Iterator[tuple[int, list[_Move]]]:
    moving = defaultdict[int, list[tuple[str, _Held]]](list)
    for each in sorted(paths, key=lambda entry: -len(entry[1])):
        for tick in changes_in(each[1]):
            moving[tick].append(each)
    for tick in sorted(moving):
        yield tick + 1, [(agv, path[tick], path[tick + 1]) for agv, path in moving[tick]]
