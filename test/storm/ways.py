"""Plain searches on the floor as the storm has left it. They share no code with the fleet's."""

import heapq
from functools import cache
from itertools import count

SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))
MOST_STATES = 30_000


class Ways:
    """`floor` has a pod in every place. Nobody enters the `obstacles`."""

    def __init__(self, floor, obstacles, drives_under_pods):
        self._floor, self._obstacles, self._is_low = floor, obstacles, drives_under_pods
        self._distances = cache(self._distances_to)

    def exists(self, start, goal, is_carrying=False):
        """If no other AGV were in the way."""
        return start in self._distances(goal, is_carrying)

    def is_found(self, start, stops, others, standing, homes):
        """One move at a time. Each stop has a cell, and whether a pod is carried there.

        The `others` are empty and can be sent aside. Those that are `standing` cannot. In the end,
        each of the `homes` has one.
        """
        state, numbers = (0, start, frozenset(others)), count()
        pending, seen = [((), 0, state)], {state}
        while pending and len(seen) < MOST_STATES:
            leg, cell, others = heapq.heappop(pending)[-1]
            if leg == len(stops):
                return True
            goal, is_carrying = stops[leg]
            taken = others | standing | {cell}
            is_done = cell == goal and (leg + 1 < len(stops) or homes <= others)
            states = [(leg + 1, cell, others)] * is_done
            states += [
                (leg, n, others) for n in self._next(cell, goal, is_carrying) if n not in taken
            ]
            for other in others:
                ways_out = (n for n in self._next(other, None, False) if n not in taken)
                states += [(leg, cell, others - {other} | {near}) for near in ways_out]
            for state in states:
                left = self._distances(goal, is_carrying).get(state[1])
                if state not in seen and left is not None:
                    seen.add(state)
                    rank = -state[0], left, len(homes - state[2])
                    heapq.heappush(pending, (rank, next(numbers), state))
        return False

    def _next(self, cell, goal, is_carrying):
        for near in ((cell[0] + x, cell[1] + y) for x, y in SIDES):
            is_open = self._floor.contains(near) and near not in self._obstacles
            if is_open and (cell, near) not in self._floor.wrong_ways:
                kind = self._floor.kind(near)
                is_from_lane = self._floor.kind(cell) != "P" or (self._is_low and not is_carrying)
                if kind != "@" and (
                    kind != "P"
                    or (near == goal and is_from_lane)
                    or (self._is_low and not is_carrying)
                ):
                    yield near

    def _distances_to(self, goal, is_carrying):
        distances, cells = {goal: 0}, [goal]
        for cell in cells:
            for near in ((cell[0] + x, cell[1] + y) for x, y in SIDES):
                is_new = near not in distances and self._floor.contains(near)
                if (
                    is_new
                    and self._floor.kind(near) != "@"
                    and cell in self._next(near, goal, is_carrying)
                ):
                    distances[near] = distances[cell] + 1
                    cells.append(near)
        return distances
