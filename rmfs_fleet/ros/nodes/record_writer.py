"""Completing a driver's record with what only the managers know, and writing it."""

import os
from collections.abc import Callable
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.analysis.report.ending import what_is_left
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.service import run_figures
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.ros.messages.assignments import decode_objectives
from rmfs_fleet.ros.messages.basics import decode_task
from rmfs_fleet.ros.messages.conflicts import decode_resolutions
from rmfs_fleet.ros.messages.cycle import decode_tasks
from rmfs_fleet.ros.messages.status import decode_status
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.waits import Waits
from rmfs_fleet.storage.formats.files import require_writable
from rmfs_fleet.storage.formats.record import write_run
from rmfs_fleet.storage.outcome import Outcome
from rmfs_fleet.storage.spool import Spool

_ASK_AGAIN_S = 1.0
_SHORT_ANSWER = 200


class RecordWriter:
    """With an empty parameter `out`, nothing is kept. With the null device, only a spool is."""

    def __init__(
        self,
        node: FleetNode,
        waits: Waits,
        run_so_far: Callable[[], Run],
        spool: Spool | None = None,
    ) -> None:
        self.is_over = self._is_cut_short = False
        self._node, self._run_so_far, self._out = node, run_so_far, node.values["out"]
        if self._out:
            require_writable(self._out)
        self._spool = spool or Spool()
        self._has_picking = bool(node.scenario.picking)
        self._outcome = Outcome(self._spool, node.scenario)
        self._bookmark, self._are_tasks_many = "", False
        self._listed = {task.id for task in node.scenario.tasks}
        self._begun: set[str] = set()
        self._is_written = bool(spool) and self._out == os.devnull
        self._allocator: Any = node.create_client(
            services.GET_OUTCOME.type, services.GET_OUTCOME.name
        )
        self._question: Any = None
        node.listen(topics.PARETO_FRONT, self._on_front)
        node.listen(topics.ASSIGNMENT, lambda plan: self._outcome.choose(decode_objectives(plan)))
        self._timer = node.every(_ASK_AGAIN_S, self._ask)
        self._timer.cancel()
        waits.watch(
            "the allocator's part of the record", lambda: self._bookmark if self.is_over else None
        )

    def keep_up(self) -> None:
        """For a run that may be stopped at any time, when the allocator is gone too.

        The allocator's lists of tasks have every one so far, so they are asked for only while they
        are short. Later tasks are seen in the goals, or come with the pages of picks.
        """
        if self._out:
            self._timer.reset()
            if not self._has_picking:
                self._node.listen(topics.GOALS, self._on_goals)

    def note(self, command: msg.FleetCommand) -> None:
        if self._out and command.resolutions:
            self._outcome.settle(decode_resolutions(command.resolutions), command.tick)

    def end(self) -> None:
        """Write the record once the allocator has answered, which may be restarting."""
        self.is_over = True
        self._timer.reset()
        self._ask()

    def cut_short(self) -> bool:
        """For a run that is stopped. Whether the allocator's last news may yet come."""
        if not self.is_over:
            self._is_cut_short = True
            self.end()
        return bool(self._allocator.service_is_ready())

    def write(self) -> Run:
        run = self._outcome.added_to(self._run_so_far())
        self._spool.save()
        if self._out and not self._is_written:
            self._is_written = True
            write_run(self._out, run)
            done, log = Performance(self._node.scenario, run), self._node.get_logger().info
            for name, value in run_figures(done):
                log(f"{name}: {value}")
            log(f"Run record: {self._out}")
        return run

    def _on_front(self, message: msg.ParetoFront) -> None:
        self._outcome.offer(list(map(decode_objectives, message.candidates)))

    def _on_goals(self, message: msg.Goals) -> None:
        permitted = set(message.permit.tasks) - self._listed
        wanted = permitted - self._begun
        new = [task for task in decode_tasks(message) if task.id in wanted] if wanted else []
        self._outcome.submit(new)
        self._begun = (self._begun & permitted) | {task.id for task in new}

    def _ask(self) -> None:
        is_last = self.is_over
        if self._question and not self._allocator.service_is_ready():
            self._allocator.remove_pending_request(self._question)
        request = services.GET_OUTCOME.type.Request(
            without_tasks=self._are_tasks_many and not is_last,
            with_status=is_last,
            bookmark=self._bookmark,
        )
        self._question = self._allocator.call_async(request)
        self._question.add_done_callback(lambda done: self._take(request, done.result(), is_last))

    def _take(self, request: Any, answer: Any, is_last: bool) -> None:
        if not answer.is_ready or request.bookmark != self._bookmark:
            return
        if answer.picking:
            self._outcome.take_picking(answer.picking)
            self._bookmark = answer.bookmark
        if answer.has_more:
            self._ask()
        if answer.has_more or request.without_tasks:
            return
        self._outcome.submit(map(decode_task, answer.submitted))
        self._outcome.excuse(answer.withdrawn, answer.carried_over)
        self._are_tasks_many = len(answer.submitted) + len(answer.withdrawn) > _SHORT_ANSWER
        if self._are_tasks_many and not (self.is_over or self._has_picking):
            self._timer.cancel()
        if is_last:
            left = what_is_left(self._node.scenario, self.write(), decode_status(answer.status))
            if left and not self._is_cut_short:
                raise RunError(left)
            self._node.finished = True
