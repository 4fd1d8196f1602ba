"""The node that decides which AGV does which task."""

from functools import partial
from typing import TYPE_CHECKING

from rmfs_fleet import msg
from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.parameters import settings_of

if TYPE_CHECKING:
    from rmfs_fleet.allocation import Allocation, Progress


class TaskAllocator(FleetNode):
    def __init__(self) -> None:
        super().__init__("task_allocator")
        self._settings = settings_of(self.values)
        self._front = self.advertise(topics.PARETO_FRONT)
        self._assignment = self.advertise(topics.ASSIGNMENT)
        self.in_background(self._search, self._publish)

    def _search(self) -> "Allocation":
        from rmfs_fleet.allocation import allocate, require_suitable
        from rmfs_fleet.allocation.warmup import load_allocator

        require_suitable(self.scenario, self._settings)
        load_allocator(self._settings.allocator, partial(self.report, msg.Progress.COMPILING, 0.0))
        return allocate(self.scenario, self._settings, self._on_progress)

    def _on_progress(self, progress: "Progress") -> None:
        self.report(msg.Progress.SEARCHING, progress.fraction, str(progress))

    def _publish(self, found: "Allocation") -> None:
        if found.remark:
            self.report(msg.Progress.SEARCHING, 1.0, found.remark)
        self._front.publish(messages.encode_front(found.front, found.evaluations, found.seconds))
        self._assignment.publish(messages.encode_candidate(found.chosen))
