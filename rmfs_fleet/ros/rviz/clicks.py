"""RViz's Publish Point, on a pod, submits a task for it."""

import cmath
import uuid
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined]
from rclpy.node import Node

from rmfs_fleet.model.view import FleetView
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.ros.messages.basics import encode_cell

PATIENCE_S = 5.0


class Clicks:
    """What comes of each click is passed to `tell`."""

    def __init__(self, node: Node, view: FleetView, tell: Callable[[str], None]) -> None:
        self._node, self._view, self._tell = node, view, tell
        service, topic = services.SUBMIT_TASK, topics.CLICKED_POINT
        self._allocator: Any = node.create_client(service.type, service.name)
        node.create_subscription(topic.type, topic.name, self._on_click, topic.qos)

    def _on_click(self, click: PointStamped) -> None:
        place, frame = complex(click.point.x, click.point.y), click.header.frame_id
        if frame != topics.MAP_FRAME:
            self._tell(f"No task: the point is in the frame {frame!r}, not {topics.MAP_FRAME!r}")
        elif not (pod := cmath.isfinite(place) and self._view.pod_at(place)):
            self._tell(f"No task: there is no pod at ({place.real:.4g}, {place.imag:.4g})")
        elif not self._allocator.service_is_ready():
            self._tell("No task: the allocator is not running")
        else:
            task = f"rviz-{uuid.uuid4().hex[:8]}"
            request = services.SUBMIT_TASK.type.Request(id=task, pod=encode_cell(pod))
            self._submit(request, f"Pod {self._view.labels.get(pod) or list(pod)}")

    def _submit(self, request: Any, subject: str) -> None:
        def on_answer(answer: Any) -> None:
            if not answer.cancelled():
                self._node.destroy_timer(timer)
                verdict = answer.result()
                self._tell(f"{subject}: {'' if verdict.accepted else 'refused: '}{verdict.message}")

        def give_up() -> None:
            if not answer.done():
                self._node.destroy_timer(timer)
                self._allocator.remove_pending_request(answer)
                self._tell(f"{subject}: no answer in {PATIENCE_S:g} s about the task {request.id}")

        clock = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self._node.create_timer(PATIENCE_S, give_up, clock=clock)
        answer = self._allocator.call_async(request)
        answer.add_done_callback(on_answer)
