"""The node that takes tasks, orders and receipts, and decides which AGV does what."""

from functools import cache, partial

from diagnostic_msgs.msg import KeyValue

from rmfs_fleet import msg, srv
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.allocator.batch import Allocation, Progress, allocate, require_suitable
from rmfs_fleet.allocator.batch.warmup import load_allocator
from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.model.requests import ConfirmPick, ConfirmStow, CorrectPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.ros.bringup.parameters import settings_of, state_of
from rmfs_fleet.ros.messages import assignments, basics, cycle, services, topics
from rmfs_fleet.ros.messages.status import encode_diagnostics, encode_status
from rmfs_fleet.ros.nodes.announcer import Announcer
from rmfs_fleet.ros.nodes.fleet_node import RULE_TROUBLE, FleetNode
from rmfs_fleet.ros.nodes.ration import Ration
from rmfs_fleet.storage.journal.database import JournalError
from rmfs_fleet.storage.journal.picking_feed import PickingFeed
from rmfs_fleet.storage.journal.work import WorkJournal

_STATUS_EVERY_S, _STATUS_SHARE = 1.0, 0.3


class TaskAllocator(FleetNode):
    """The worker thread has only the first search, so requests are answered throughout."""

    def __init__(self) -> None:
        super().__init__("task_allocator")
        self._settings = settings_of(self.values)
        journal = self._journal = WorkJournal(state_of(self.values), self.scenario)
        is_greedy, until_done = self._settings.allocator == "greedy", self.values["until_done"]
        self._allocator = Allocator(self.scenario, journal, is_greedy, until_done=until_done)
        self._newest: msg.FleetSnapshot | None = None
        self._is_ready = False
        self._batch: msg.Assignment | None = None
        self._last_progress = ""
        self._front = self.advertise(topics.PARETO_FRONT)
        self._assignment = self.advertise(topics.ASSIGNMENT)
        self._goals = self.advertise(topics.GOALS)
        self._status = self.advertise(topics.STATUS)
        self._diagnostics = self.advertise(topics.DIAGNOSTICS)
        self._announcer = Announcer(self, self._allocator)
        self._feed: PickingFeed | None = None
        self.listen(topics.PULSE, self._on_pulse)
        self.listen(topics.SNAPSHOT, self._on_snapshot)
        self.take_requests(ALLOCATOR, self._allocator, self._after_request)
        self.create_service(services.GET_OUTCOME.type, services.GET_OUTCOME.name, self._outcome)
        self.every(_STATUS_EVERY_S, Ration(_STATUS_SHARE, self._publish_status).run_if_due)

    def lingers(self) -> bool:
        """For those who read the last events, and for the record of a run that is stopped."""
        has_driver = not self.values["until_done"] and self.count_publishers(topics.REPORT.name)
        return bool(has_driver or self.count_subscribers(topics.EVENTS.name))

    def _on_pulse(self, pulse: KeyValue) -> None:
        if pulse.key == RULE_TROUBLE:
            self._allocator.failed_policies["rule"] = pulse.value

    def _on_snapshot(self, message: msg.FleetSnapshot) -> None:
        is_first, self._newest = self._newest is None, message
        if is_first:
            batch = self._allocator.first_batch(cycle.decode_snapshot(message))
            self.in_background(partial(self._search, batch), self._begin)
        elif self._is_ready:
            self._answer(message)

    def _search(self, batch: Scenario | None) -> Allocation | None:
        announce = partial(self.report, msg.Progress.COMPILING, 0.0)
        if batch is None:
            load_allocator("greedy", announce)
            return None
        require_suitable(batch, self._settings)
        load_allocator(self._settings.allocator, announce)
        with self._allocator.excusing_no_plan():
            return allocate(batch, self._settings, self._on_search_progress)
        return None

    def _on_search_progress(self, progress: Progress) -> None:
        self.report(msg.Progress.SEARCHING, progress.fraction, str(progress))

    def _begin(self, found: Allocation | None) -> None:
        if found:
            if found.trouble:
                self._allocator.failed_policies["allocator"] = found.trouble
                self.notify(found.trouble)
            if found.remark:
                self.report(msg.Progress.SEARCHING, 1.0, found.remark)
            self._allocator.follow(found.chosen.assignment)
            self._batch = assignments.encode_candidate(found.chosen)
            front = assignments.encode_front(found.front, found.evaluations, found.seconds)
            self._front.publish(front)
            self._assignment.publish(self._batch)
        self._is_ready = True
        self._answer(self._newest)

    def _answer(self, snapshot: msg.FleetSnapshot) -> None:
        goals = self._allocator.answer(cycle.decode_snapshot(snapshot))
        self._goals.publish(cycle.encode_goals(goals, snapshot, self._batch))
        self._announcer.announce_picks()
        self._announcer.announce_events()
        fraction, text = self._allocator.progress()
        if snapshot.tick > 0 and (fraction < 1 or text != self._last_progress):
            self._last_progress = text
            self.report(msg.Progress.DRIVING, fraction, text)

    def _publish_status(self) -> None:
        encoders = ((self._status, encode_status), (self._diagnostics, encode_diagnostics))
        status = cache(self._allocator.status)
        for publisher, encode in encoders:
            if publisher.get_subscription_count():
                publisher.publish(encode(status()))

    def _after_request(self, request: object, _answer: object) -> None:
        if isinstance(request, ConfirmPick | ConfirmStow | CorrectPick):
            self._announcer.announce_picks_soon()

    def _outcome(
        self, request: srv.GetOutcome.Request, response: srv.GetOutcome.Response
    ) -> srv.GetOutcome.Response:
        # An empty answer is asked for again. Before the first cycle, a new run may yet begin.
        if not self._is_ready:
            return response
        if self._allocator.store:
            try:
                self._feed = self._feed or PickingFeed(self._journal, self.scenario)
            except JournalError:
                return response
            page = self._feed.page_after(request.bookmark)
            response.picking, response.bookmark, response.has_more = page
        if not (request.without_tasks or response.has_more):
            submitted, withdrawn = self._allocator.tasks.changes()
            response.submitted = [basics.encode_task(task) for task in submitted]
            response.withdrawn = list(withdrawn)
            response.carried_over = list(self._allocator.tasks.carried_over())
        if request.with_status and not response.has_more:
            response.status = encode_status(self._allocator.status())
        response.is_ready = True
        return response
