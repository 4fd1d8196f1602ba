"""The node that finds routes for the goals, and puts each conflict to the arbiter."""

import itertools
import time
from collections.abc import Generator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.model.cycle import RouteUpdate
from rmfs_fleet.model.words import counted
from rmfs_fleet.ros.bringup.parameters import settings_of
from rmfs_fleet.ros.messages import conflicts, cycle, topics
from rmfs_fleet.ros.nodes.fleet_node import FleetNode

if TYPE_CHECKING:
    from rmfs_fleet.planner.planner import Planner


class PathPlanner(FleetNode):
    """It finishes one cycle at a time, and then takes up only the newest goals."""

    only_routes = True
    _cycle: Generator[Conflict, Priority, RouteUpdate]

    def __init__(self) -> None:
        super().__init__("path_planner")
        self._router = settings_of(self.values).router
        self._newest: msg.Goals | None = None
        self._is_busy = True
        self._batch_makespan_s: float | None = None
        # Ids start from the time, so that an answer latched for an earlier planner fits none.
        self._questions = itertools.count(time.time_ns())
        self._open_question: int | None = None
        self._conflict = self.advertise(topics.CONFLICT)
        self._update = self.advertise(topics.ROUTE_UPDATE)
        self.listen(topics.GOALS, self._on_goals)
        self.listen(topics.PRIORITY, self._on_priority)
        self.in_background(lambda: self._planner, lambda _: self._take_up_newest())

    @cached_property
    def _planner(self) -> "Planner":
        from rmfs_fleet.planner.live.warmup import load_live_kernels
        from rmfs_fleet.planner.planner import Planner

        load_live_kernels(partial(self.report, msg.Progress.COMPILING, 0.0))
        return Planner(self.scenario, self._router)

    def _on_goals(self, message: msg.Goals) -> None:
        self._newest = message
        if not self._is_busy:
            self._take_up_newest()

    def _take_up_newest(self) -> None:
        message, self._newest = self._newest, None
        self._is_busy = message is not None
        if message is not None:
            batch = message.batch
            self._batch_makespan_s = batch[0].objectives.max_time_s if batch else None
            self._cycle = self._planner.answer(cycle.decode_goals(message))
            self.in_background(partial(self._advance, None), self._publish)

    def _on_priority(self, message: msg.Priority) -> None:
        if message.id == self._open_question:
            self._open_question = None
            priority = conflicts.decode_priority(message)
            self.in_background(partial(self._advance, priority), self._publish)

    def _advance(self, priority: Priority | None) -> Conflict | RouteUpdate:
        try:
            return next(self._cycle) if priority is None else self._cycle.send(priority)
        except StopIteration as answer:
            update: RouteUpdate = answer.value
            return update

    def _publish(self, step: Conflict | RouteUpdate) -> None:
        if self._batch_makespan_s is not None:
            self._report_routing(step, self._batch_makespan_s)
        if isinstance(step, Conflict):
            self._open_question = next(self._questions)
            agvs = self._planner.fleet.agvs
            changed = () if agvs == self.scenario.agvs else agvs
            self._conflict.publish(conflicts.encode_conflict(step, self._open_question, changed))
        else:
            self._update.publish(cycle.encode_update(step))
            self._take_up_newest()

    def _report_routing(self, step: Conflict | RouteUpdate, makespan_s: float) -> None:
        if isinstance(step, Conflict):
            # The allocator's makespan is only an estimate if the arbiter has another rule.
            at_s = step.tick * self.scenario.tick_s
            fraction = at_s / max(makespan_s, at_s + 1)
            self.report(msg.Progress.ROUTING, fraction, f"routed up to {at_s:,.10g} s")
        else:
            settled = counted(len(step.resolutions), "conflict")
            self.report(msg.Progress.ROUTING, 1.0, f"{settled} settled")
