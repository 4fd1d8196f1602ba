"""The node that finds routes for the missions, and puts each conflict to the arbiter."""

import itertools
import time
from collections.abc import Generator
from functools import cached_property, partial
from typing import TYPE_CHECKING

from rmfs_fleet import msg
from rmfs_fleet.execution.rounds import Revision
from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.nodes import topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.messages import conflicts, rounds
from rmfs_fleet.nodes.parameters import settings_of
from rmfs_fleet.reporting.figures import counted

if TYPE_CHECKING:
    from rmfs_fleet.replanning.replanner import Replanner


class PathPlanner(FleetNode):
    """It finishes one round at a time, and then takes up only the newest missions."""

    _round: Generator[Conflict, Priority, Revision]

    def __init__(self) -> None:
        super().__init__("path_planner")
        self._router = settings_of(self.values).router
        self._newest: msg.Missions | None = None
        self._is_busy = True
        self._batch_makespan_s: float | None = None
        # Ids start from the time, so that an answer latched for an earlier planner fits none.
        self._questions = itertools.count(time.time_ns())
        self._open_question: int | None = None
        self._conflict = self.advertise(topics.CONFLICT)
        self._revision = self.advertise(topics.REVISION)
        self.listen(topics.MISSIONS, self._on_missions)
        self.listen(topics.PRIORITY, self._on_priority)
        self.in_background(lambda: self._planner, lambda _: self._take_up_newest())

    @cached_property
    def _planner(self) -> "Replanner":
        from rmfs_fleet.replanning.replanner import Replanner
        from rmfs_fleet.replanning.warmup import load_live_kernels

        load_live_kernels(partial(self.report, msg.Progress.COMPILING, 0.0))
        return Replanner(self.scenario, self._router)

    def _on_missions(self, message: msg.Missions) -> None:
        self._newest = message
        if not self._is_busy:
            self._take_up_newest()

    def _take_up_newest(self) -> None:
        message, self._newest = self._newest, None
        self._is_busy = message is not None
        if message is not None:
            batch = message.batch
            self._batch_makespan_s = batch[0].objectives.max_time_s if batch else None
            self._round = self._planner.answer(rounds.decode_missions(message))
            self.in_background(partial(self._advance, None), self._publish)

    def _on_priority(self, message: msg.Priority) -> None:
        if message.id == self._open_question:
            self._open_question = None
            priority = conflicts.decode_priority(message)
            self.in_background(partial(self._advance, priority), self._publish)

    def _advance(self, priority: Priority | None) -> Conflict | Revision:
        try:
            return next(self._round) if priority is None else self._round.send(priority)
        except StopIteration as answer:
            revision: Revision = answer.value
            return revision

    def _publish(self, outcome: Conflict | Revision) -> None:
        if self._batch_makespan_s is not None:
            self._report_routing(outcome, self._batch_makespan_s)
        if isinstance(outcome, Conflict):
            self._open_question = next(self._questions)
            self._conflict.publish(conflicts.encode_conflict(outcome, self._open_question))
        else:
            self._revision.publish(rounds.encode_revision(outcome))
            self._take_up_newest()

    def _report_routing(self, outcome: Conflict | Revision, makespan_s: float) -> None:
        if isinstance(outcome, Conflict):
            # The allocator's makespan is only an estimate if the arbiter has another rule.
            at_s = outcome.tick * self.scenario.tick_s
            fraction = at_s / max(makespan_s, at_s + 1)
            self.report(msg.Progress.ROUTING, fraction, f"routed up to {at_s:,.10g} s")
        else:
            settled = counted(len(outcome.resolutions), "conflict")
            self.report(msg.Progress.ROUTING, 1.0, f"{settled} settled")
