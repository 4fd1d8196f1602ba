"""Turning the fleet's array of steps into the objects that the executor gets."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rmfs_fleet.compiled import Array
from rmfs_fleet.model.steps import Step, StepKind, Steps
from rmfs_fleet.planner.live.routes import CHARGE, MOVE, Routes

_KINDS = np.array(list(StepKind), dtype=object)
_step_of = partial(tuple.__new__, Step)
"""Quicker than the constructor of a named tuple, which is written in Python."""


class StepMaker:
    """Most steps were sent in the cycle before too, and those are not made again."""

    def __init__(self, cells: Array) -> None:
        """`cells` has each cell by its number, so that steps share them."""
        self._cells = cells
        # Of the steps that were last sent. At first there is one, which matches none.
        self._when = self._what = np.array([-1])
        self._tasks = self._steps = np.array([None])

    def steps_of(
        self, routes: Routes, names: Sequence[str], last_work_at: Array
    ) -> tuple[Steps, ...]:
        steps = tuple(self._make(routes, last_work_at).tolist())
        bounds = np.concatenate([[0], np.cumsum(routes.counts)]).tolist()
        stretches = map(steps.__getitem__, map(slice, bounds, bounds[1:]))
        return tuple(map(Steps, names, routes.first_steps.tolist(), stretches))

    def _make(self, routes: Routes, last_work_at: Array) -> Array:
        agvs, cells, starts, kinds = (routes.steps[n] for n in ("agv", "cell", "start", "kind"))
        is_work = (starts < last_work_at[agvs]) | ((kinds != MOVE) & (kinds != CHARGE))
        tasks = np.array([*routes.tasks, ""], dtype=object)[np.where(is_work, agvs, -1)]
        when, what = agvs.astype(np.int64) << 32 | starts, kinds.astype(np.int64) << 32 | cells
        old = np.searchsorted(self._when[:-1], when)
        is_old = (self._when[old] == when) & (self._what[old] == what) & (self._tasks[old] == tasks)
        steps, new = self._steps[old], np.flatnonzero(~is_old)
        columns = _KINDS[kinds[new]], self._cells[cells[new]], starts[new], tasks[new]
        made = map(_step_of, zip(*(each.tolist() for each in columns), strict=True))
        steps[new] = np.fromiter(made, dtype=object, count=len(new))
        if len(steps):
            self._when, self._what, self._tasks, self._steps = when, what, tasks, steps
        return np.asarray(steps)
