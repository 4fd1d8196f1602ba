"""The node that runs all simulated AGVs, and writes the record."""

import math
from dataclasses import replace
from typing import Any

from rclpy.duration import Duration

from rmfs_fleet import msg
from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.formats.files import require_writable
from rmfs_fleet.formats.record import write_run
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.nodes import services, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.messages.agvs import decode_command, encode_report
from rmfs_fleet.nodes.messages.basics import decode_task
from rmfs_fleet.nodes.messages.conflicts import decode_resolutions
from rmfs_fleet.nodes.messages.status import decode_status
from rmfs_fleet.nodes.odometry import OdometryPublisher
from rmfs_fleet.nodes.parameters import SIMULATOR
from rmfs_fleet.nodes.shortfall import shortfall
from rmfs_fleet.reporting.figures import headline_figures
from rmfs_fleet.reporting.service import service_figures
from rmfs_fleet.simulation.fleet import SimulatedFleet

# No answer comes faster than this, so shorter ticks need no pacing.
_SHORTEST_PACED_TICK_S = 1e-3
_IDLE_FRAME_S = 0.5
_ASK_AGAIN_S = 1.0
_LAST_DELIVERY = Duration(seconds=1)


class AgvSimulator(FleetNode):
    """A tick is shown in one or more frames. Its last frame also reports the AGVs' states.

    The next tick waits for the command that answers that report, unless the run is paced and live.
    """

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        require_writable(self.values["out"])
        self._fleet = SimulatedFleet(self.scenario, self.values["seed"])
        self._real_tick_s = self.scenario.tick_s / self.values["speed"]
        self._is_paced = self._real_tick_s >= _SHORTEST_PACED_TICK_S
        self._frames_a_tick = max(1, math.ceil(self._real_tick_s * self.values["odom_rate_hz"]))
        self._frames_left = 0
        self._frame_is_overdue = False
        self._is_live = self._is_over = False
        self._last_mishap = -1
        self._conflicts: list[Resolution] = []
        self._odometry = OdometryPublisher(self)
        self._report = self.advertise(topics.REPORT)
        outcome = services.GET_OUTCOME
        self._allocator: Any = self.create_client(outcome.type, outcome.name)
        self.listen(topics.COMMAND, self._on_command)
        self._idle_timer = self.every(_IDLE_FRAME_S, self._publish_poses)
        self._publish_poses()
        self._publish_report()

    def _on_command(self, message: msg.FleetCommand) -> None:
        if self._is_over or message.tick > self._fleet.tick:
            return
        command = decode_command(message)
        self._conflicts += decode_resolutions(message.resolutions)
        # A late command may tell of a stall whose cause has cleared since.
        is_stalled = command.is_stalled and command.tick > self._last_mishap
        if self._fleet.is_over(replace(command, is_stalled=is_stalled)):
            self._is_over = True
            self._ask_for_outcome()
            self.every(_ASK_AGAIN_S, self._ask_for_outcome)
            return
        self._is_live = command.is_live
        self._fleet.receive(command.commands)
        if command.tick == self._fleet.tick and not self._frames_left:
            self._advance()
            if self._frame_is_overdue or not self._is_paced:
                self._on_frame_due()

    def _advance(self) -> None:
        if self._fleet.tick == 0:
            self._idle_timer.cancel()
            if self._is_paced:
                self.every(self._real_tick_s / self._frames_a_tick, self._on_frame_due)
        if self._fleet.mishaps.may_clear:
            self._last_mishap = self._fleet.tick
        self._fleet.advance()
        self._frames_left = self._frames_a_tick if self._is_paced else 1

    def _on_frame_due(self) -> None:
        if self._frames_left == 0 and self._is_live and not self._is_over:
            self._advance()
        self._frame_is_overdue = self._frames_left == 0
        if self._frame_is_overdue:
            return
        self._frames_left -= 1
        self._publish_poses()
        if self._frames_left == 0:
            self._publish_report()

    def _publish_poses(self) -> None:
        to_come = self._frames_left / self._frames_a_tick
        seconds = (self._fleet.tick - to_come) * self.scenario.tick_s
        self._odometry.publish(seconds, self._fleet.poses(1 - to_come))

    def _publish_report(self) -> None:
        self._report.publish(encode_report(self._fleet.report()))

    def _ask_for_outcome(self) -> None:
        """It is asked again until it answers, since the allocator may be restarting."""
        answer = self._allocator.call_async(services.GET_OUTCOME.type.Request())
        answer.add_done_callback(lambda done: self._finish(done.result()))

    def _finish(self, outcome: Any) -> None:
        status = decode_status(outcome.status)
        if not status.agvs:  # The allocator has not seen the fleet since it started.
            return
        run = replace(
            self._fleet.run(),
            conflicts=tuple(self._conflicts),
            submitted=tuple(map(decode_task, outcome.submitted)),
            withdrawn=tuple(outcome.withdrawn),
        )
        write_run(self.values["out"], run)
        for name, value in headline_figures(run.objectives) + service_figures(self.scenario, run):
            self.get_logger().info(f"{name}: {value}")
        self.get_logger().info(f"Run record: {self.values['out']}")
        at_rest = [pose._replace(speed_m_per_s=0.0) for pose in self._fleet.poses()]
        self._odometry.publish(self._fleet.tick * self.scenario.tick_s, at_rest)
        self._report.wait_for_all_acked(_LAST_DELIVERY)
        if left := shortfall(self.scenario, run, status):
            raise RunError(left)
        self.finished = True
