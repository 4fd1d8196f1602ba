"""What all nodes share: parameters, the scenario, topics, services, progress and a worker."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from typing import Any, NoReturn, TypeVar

from diagnostic_msgs.msg import KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.publisher import Publisher, PublisherEventCallbacks  # type: ignore[attr-defined]
from rclpy.timer import Timer

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.handlers import Handlers
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.policies import set_forgiving
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.msg import Progress
from rmfs_fleet.ros.bringup import parameters
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.answers import encode_answer, encode_refusal
from rmfs_fleet.ros.messages.basics import clipped
from rmfs_fleet.ros.messages.requests import decode_request
from rmfs_fleet.ros.messages.services import BY_REQUEST, Service
from rmfs_fleet.storage.formats.scenario import picking_floor

PULSE_EVERY_S = 1.0
AT_WORK, UNTIL_DONE = "at work", "until done"
RULE_TROUBLE = "rule"
"""The key of the arbiter's second pulse, which says why the default has taken over, if it has."""
_Result = TypeVar("_Result")
_Manager = TypeVar("_Manager")
_PROGRESS_EVERY_S = 0.1
_LOG_EVERY_S = 5.0


class FleetNode(Node):
    """Callbacks run on one thread. Whatever they raise ends the process, with its message."""

    has_pickers = False
    only_routes = False
    """With picking, such a node needs neither the work nor the stock."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # Its name in ROS may have been remapped.
        self.role, self.finished = name, False
        self.values: dict[str, Any] = {
            key: self._declare(key, parameters.PARAMETERS[key].default)
            for key in parameters.NODES[name]
            if key not in parameters.LEFT_TO_MOTION or key in self._parameter_overrides
        }
        load_plugins(parameters.plugins_of(self.values))
        set_forgiving(self.values.get("forgiving", False))
        floor = (
            picking_floor(parameters.scenario_path_of(self.values)) if self.only_routes else None
        )
        self.scenario = floor or parameters.scenario_of(self.values, name == "task_allocator")
        if not (name == parameters.SIMULATOR or self.values.get("simulated")):
            # Every simulator has pickers. Other disturbances are the grid's, or the driver's.
            delay_s = self.scenario.disturbances.pick_delay_s
            known = Disturbances(pick_delay_s=delay_s if self.has_pickers else None)
            self.scenario = replace(self.scenario, disturbances=known)
        self._progress = self.advertise(topics.PROGRESS)
        self._last_reported: dict[int, float] = {}
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._results: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._results_ready = self.create_guard_condition(self._take_results)
        self._is_at_work = False
        self.every(PULSE_EVERY_S, partial(self._publish_pulse, self.advertise(topics.PULSE)))
        # A daemon, since neither the compiler nor a search may hold up a shutdown.
        threading.Thread(target=self._work, daemon=True).start()

    def lingers(self) -> bool:
        """Whether a node that is told to stop has yet to ask or answer. It gets only a moment."""
        return False

    def summary(self) -> str:
        """What it logs if it ends without a failure."""
        return ""

    def close(self) -> None:
        """Called once before the node ends, for whatever reason."""

    def advertise(self, topic: topics.Topic) -> "Publisher[Any]":
        return self.create_publisher(topic.type, topic.name, topic.qos)

    def advertise_one_of_many(self, topic: topics.Topic) -> "Publisher[Any]":
        """Without the watch for mismatched subscribers, which rclpy would poll on every spin."""
        events = PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(topic.type, topic.name, topic.qos, event_callbacks=events)

    def listen(self, topic: topics.Topic, callback: Callable[[Any], None]) -> None:
        self.create_subscription(topic.type, topic.name, callback, topic.qos)

    def take_requests(
        self, handlers: Handlers[_Manager], manager: _Manager, then: Callable[[Any, Any], None]
    ) -> None:
        """Offer a service for each. `then` gets every request that is accepted, and its answer."""

        def respond(service: Service, message: Any, response: Any) -> Any:
            try:
                request = decode_request(service.request, message)
                answer = handlers.carry_out(manager, request)
            except InputError as error:
                return encode_refusal(error, response)
            then(request, answer)
            return encode_answer(service.answer, answer, response)

        for service in map(BY_REQUEST.__getitem__, handlers.by_kind):
            self.create_service(service.type, service.name, partial(respond, service))

    def every(self, real_seconds: float, callback: Callable[[], None]) -> Timer:
        """A timer that keeps going even if the node is set to use the simulated clock."""
        return self.create_timer(
            real_seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def in_background(
        self, job: Callable[[], _Result], then: Callable[[_Result], None] = lambda _: None
    ) -> None:
        """Run jobs in order on the worker thread, and hand each result back as a callback."""
        self._jobs.put(lambda: self.post(partial(then, job())))

    def post(self, callback: Callable[[], None]) -> None:
        """From any thread, to be run as a callback."""
        self._results.put(callback)
        with suppress(InvalidHandle):  # The node is shutting down.
            self._results_ready.trigger()

    def report(self, stage: int, fraction: float, text: str) -> None:
        """Publish progress, from either thread. It is thinned out, but for the end of a stage."""
        now = time.monotonic()
        if fraction >= 1 or now >= self._last_reported.get(stage, -math.inf) + _PROGRESS_EVERY_S:
            self._last_reported[stage] = now
            self.post(partial(self._publish_progress, stage, fraction, text))

    def notify(self, text: str, is_warning: bool = True) -> None:
        """Tell the operator something."""
        if is_warning:
            self.get_logger().warning(text)
        else:
            self.get_logger().info(text)
        self._progress.publish(Progress(stage=Progress.NOTICE, text=clipped(text)))

    def _publish_progress(self, stage: int, fraction: float, text: str) -> None:
        self._progress.publish(Progress(stage=stage, fraction=float(fraction), text=text))
        if fraction >= 1:
            self.get_logger().info(text)
        else:
            self.get_logger().info(text, throttle_duration_sec=_LOG_EVERY_S)

    def _publish_pulse(self, publisher: "Publisher[Any]") -> None:
        facts = {AT_WORK: self._is_at_work, UNTIL_DONE: self.values.get("until_done")}
        publisher.publish(KeyValue(key=self.role, value=", ".join(filter(facts.get, facts))))

    def _declare(self, name: str, default: parameters.Value) -> object:
        # With a fixed type, ROS would refuse `seconds:=5` for not being `5.0`.
        descriptor = ParameterDescriptor(
            description=parameters.description_of(name), read_only=True, dynamic_typing=True
        )
        return parameters.parse(name, self.declare_parameter(name, default, descriptor).value)

    def _work(self) -> None:
        try:
            while True:
                job = self._jobs.get()
                self._is_at_work = True
                job()
                self._is_at_work = False
        except Exception as error:  # noqa: BLE001
            self.post(partial(_raise, error))

    def _take_results(self) -> None:
        while not self._results.empty():
            self._results.get()()


def _raise(error: Exception) -> NoReturn:
    raise error
