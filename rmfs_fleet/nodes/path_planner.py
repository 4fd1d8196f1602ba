"""The node that routes an assignment, and puts each conflict to the arbiter."""

import itertools
import time
from functools import partial
from typing import TYPE_CHECKING

from rmfs_fleet import msg
from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.model.plan import Assignment, Run
from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.parameters import settings_of
from rmfs_fleet.reporting.figures import counted

if TYPE_CHECKING:
    from rmfs_fleet.planning.planner import Planner


class PathPlanner(FleetNode):
    _planner: "Planner"

    def __init__(self) -> None:
        super().__init__("path_planner")
        self._router = settings_of(self.values).router
        self._makespan_s: float | None = None
        # Ids start from the time, so that an answer latched for an earlier planner fits none.
        self._questions = itertools.count(time.time_ns())
        self._open_question: int | None = None
        self._conflict = self.advertise(topics.CONFLICT)
        self._resolutions = self.advertise(topics.RESOLUTIONS)
        self._routes = self.advertise(topics.ROUTES)
        self.listen(topics.ASSIGNMENT, self._on_assignment)
        self.listen(topics.PRIORITY, self._on_priority)
        self.load_kernels()

    def _on_assignment(self, message: msg.Assignment) -> None:
        if self._makespan_s is not None:
            self.get_logger().warning("Ignoring an assignment: this run already has one.")
            return
        self._makespan_s = message.objectives.max_time_s
        if message.routes:
            self._resolutions.publish(msg.Resolutions())
            self._routes.publish(
                msg.FleetRoutes(routes=message.routes, objectives=message.objectives)
            )
            return
        self.in_background(partial(self._start, messages.decode_assignment(message)), self._publish)

    def _on_priority(self, message: msg.Priority) -> None:
        if message.id == self._open_question:
            self._open_question = None
            priority = messages.decode_priority(message)
            self.in_background(partial(self._resume, priority), self._publish)

    def _start(self, assignment: Assignment) -> Conflict | Run:
        from rmfs_fleet.planning.planner import Planner

        self._planner = Planner(self.scenario, self._router)
        self._planner.start(assignment)
        return self._planner.advance() or self._planner.run()

    def _resume(self, priority: Priority) -> Conflict | Run:
        self._planner.apply(priority)
        return self._planner.advance() or self._planner.run()

    def _publish(self, outcome: Conflict | Run) -> None:
        if isinstance(outcome, Conflict):
            self._open_question = next(self._questions)
            self._conflict.publish(messages.encode_conflict(outcome, self._open_question))
            # The allocator's makespan is only an estimate if the arbiter has another rule.
            at_s = outcome.tick * self.scenario.tick_s
            fraction = at_s / max(self._makespan_s or 0.0, at_s + 1)
            self.report(msg.Progress.ROUTING, fraction, f"routed up to {at_s:,.10g} s")
        else:
            settled = counted(len(outcome.conflicts), "conflict")
            self.report(msg.Progress.ROUTING, 1.0, f"{settled} settled")
            self._resolutions.publish(messages.encode_resolutions(outcome.conflicts))
            self._routes.publish(messages.encode_routes(outcome))
