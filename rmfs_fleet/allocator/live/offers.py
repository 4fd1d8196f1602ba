"""Which AGVs a waiting task is offered to, and how far it is for those that can do it."""

from itertools import compress

import numpy as np

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.compiled import Array
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.routing.distances import UNREACHABLE

Favours = dict[tuple[int, str], int]
"""By AGV and task, the moves that are taken off a pair's cost."""

SMALL_FLEET = 128
_NEAR_AGVS = 16


class Offers:
    """For one cycle, in which the AGVs in `rows` are matched.

    A small fleet is offered every task. In a large one, a task goes to the nearest few that are
    idle, to all others that are as near, and to all if none of those idle ones can do it. AGVs that
    are `fetching` a pod, which they may give up, do not count as idle.
    """

    def __init__(
        self,
        dispatch: Dispatch,
        drain: Drain,
        rows: list[int],
        fetching: list[int],
        favours: Favours,
    ) -> None:
        self._dispatch, self._drain, self._rows, self._favours = dispatch, drain, rows, favours
        cells = [agv.end_cell for agv in dispatch.agvs]
        for number, task in dispatch.tasks.items():
            cells[number] = task.pod
        self._starts = dispatch.reach.numbers(cells)
        self._is_sound = np.array([not (agv.down or agv.is_out) for agv in dispatch.agvs])
        busy = dispatch.tasks.keys() | fetching
        self._idle = [number for number in rows if number not in busy] or rows
        self._is_selective = len(cells) > SMALL_FLEET and bool(rows)

    def moves_to(self, tasks: list[Task]) -> Array:
        """Infinite where a row is not offered a task, or cannot do it. Notes what none can do."""
        dispatch, is_offered = self._dispatch, self._near(tasks)
        pods = [task.pod for task in tasks]
        moves = dispatch.reach.table(self._starts, pods, is_offered)
        can_do, could_do = self._abilities(tasks, moves)
        if self._is_selective:
            is_declined = ~can_do[self._idle].any(axis=0)
            if is_declined.any():
                to_all = np.repeat(self._is_sound[:, None], is_declined.sum(), axis=1)
                declined = list(compress(pods, np.ravel(is_declined)))
                moves[:, is_declined] = dispatch.reach.table(self._starts, declined, to_all)
                can_do, could_do = self._abilities(tasks, moves)
        for column in np.flatnonzero(~could_do.any(axis=0)):
            dispatch.blocked[tasks[column].id] = (
                "no AGV can hold the charge that it needs"
                if moves[:, column].min() < UNREACHABLE
                else "no working AGV can get to its pod"
            )
        if self._drain.has_batteries:
            self._send_weak_to_charge(tasks, can_do, could_do)
        return np.where(can_do[self._rows], moves[self._rows], np.inf)

    def _near(self, tasks: list[Task]) -> Array:
        if not self._is_selective:
            return np.repeat(self._is_sound[:, None], len(tasks), axis=1)
        apart = self._dispatch.reach.straight(self._starts, [task.pod for task in tasks])
        last = min(_NEAR_AGVS, len(self._idle)) - 1
        radius = np.partition(apart[:, self._idle], last)[:, last, None]
        is_offered: Array = ((apart <= radius) & self._is_sound).T
        column_of = {task.id: column for column, task in enumerate(tasks)}
        for number, task_id in self._favours:
            if task_id in column_of:
                is_offered[number, column_of[task_id]] = True
        # Those near it may be the very AGVs that find no route.
        for task_id in column_of.keys() & self._dispatch.unrouted:
            is_offered[self._is_sound, column_of[task_id]] = True
        return is_offered

    def _abilities(self, tasks: list[Task], moves: Array) -> tuple[Array, Array]:
        """Which AGV can do which task now, and which could after a charge."""
        drain, reach, can_go = self._drain, self._dispatch.reach, moves < UNREACHABLE
        if not drain.has_batteries:
            return can_go, can_go
        to_station, to_refuge = np.array([reach.from_pod(t.pod, t.station) for t in tasks]).T
        can_afford = drain.task_j(moves, to_station, to_refuge) <= np.array(drain.spare_j)[:, None]
        could_afford = can_afford
        if reach.chargers:
            from_charger_j = drain.task_j(to_refuge, to_station, to_refuge)
            could_afford = can_afford | (from_charger_j <= drain.full_j()[:, None])
        return can_go & can_afford, can_go & could_afford

    def _send_weak_to_charge(self, tasks: list[Task], can_do: Array, could_do: Array) -> None:
        is_too_weak = could_do & ~can_do
        for number in np.flatnonzero(is_too_weak.any(axis=1)).tolist():
            self._dispatch.too_weak.setdefault(number, tasks[is_too_weak[number].argmax()].pod)
        # Cheap tasks would keep every AGV from ever charging enough for a dear one.
        is_unaffordable = is_too_weak.any(axis=0) & ~can_do.any(axis=0)
        if is_unaffordable.any():
            is_able = is_too_weak[:, is_unaffordable.argmax()]
            can_do[np.where(is_able, self._drain.spare_j, -np.inf).argmax()] = False
