"""What the topics say of the fleet, for threads other than the node's."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from rclpy.node import Node

from rmfs_fleet import msg
from rmfs_fleet.allocator.book import NOT_STARTED
from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.gateway import PATIENCE_S, Frame
from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.bringup.http import announcement
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.picking import decode_desk, decode_picks
from rmfs_fleet.ros.onlooker import FEEDS, Onlooker

_FIRST_STATUS_S = 2.0


class Watch:
    """The fleet counts as lost while its status, which comes every second, stays away."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._view, self._lock = FleetView(scenario), threading.Lock()
        self._onlooker = Onlooker(node, self._view, FEEDS, self._on_news)
        self._is_heard, self._heard_at = threading.Event(), 0.0
        self._picks: tuple[OpenPick, ...] = ()
        self._desks: tuple[Desk, ...] = ()
        self._newest_event = 0
        self._robots_news = ""
        for topic, take in (
            (topics.PICKS, self._on_picks),
            (topics.DESKS, self._on_desks),
            (topics.EVENTS, self._on_event),
            (topics.PROGRESS, self._on_progress),
        ):
            node.create_subscription(topic.type, topic.name, take, topic.qos)

    def status(self) -> Status:
        with self._looking("status") as view:
            assert view.status
            if view.status.notice == NOT_STARTED and self._robots_news:
                return replace(view.status, notice=f"{NOT_STARTED}. {self._robots_news}")
            return view.status

    def frame(self) -> Frame:
        with self._looking("snapshot", "status", "poses") as view:
            return view.frame()

    def route(self, agv: str) -> tuple[Cell, ...]:
        with self._looking("snapshot", "commands", "routes") as view:
            return view.route_of(agv)

    def open_picks(self) -> tuple[OpenPick, ...]:
        self._require_heard()
        return self._picks

    def desks(self) -> tuple[Desk, ...]:
        self._require_heard()
        return self._desks

    def newest_event(self) -> int:
        return self._newest_event

    def note_event(self, event: int) -> None:
        self._newest_event = max(self._newest_event, event)

    @contextmanager
    def _looking(self, *names: str) -> Iterator[FleetView]:
        self._require_heard()
        with self._lock:
            self._onlooker.catch_up(names)
            yield self._view

    def _require_heard(self) -> None:
        if not self._is_heard.wait(_FIRST_STATUS_S):
            raise UnavailableError("the allocator has not been heard yet: it may be starting")
        if (silent_s := time.monotonic() - self._heard_at) > PATIENCE_S:
            raise UnavailableError(f"the allocator has been silent for {silent_s:,.0f} s")

    def _on_news(self, name: str) -> None:
        if name == "status":
            self._heard_at = time.monotonic()
            self._is_heard.set()
            # The topic lacks the events that a killed allocator had yet to publish.
            self.note_event(self.status().newest_event)

    def _on_event(self, message: msg.Event) -> None:
        self.note_event(message.id)

    def _on_progress(self, message: msg.Progress) -> None:
        if message.stage == msg.Progress.NOTICE and not message.text.startswith(announcement("")):
            self._robots_news = message.text

    def _on_picks(self, message: msg.OpenPicks) -> None:
        self._picks = tuple(decode_picks(message.picks))

    def _on_desks(self, message: msg.Desks) -> None:
        self._desks = tuple(map(decode_desk, message.desks))
