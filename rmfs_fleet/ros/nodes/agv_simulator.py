"""The node that runs all simulated AGVs, and writes the record."""

import math
from dataclasses import replace

from rclpy.duration import Duration

from rmfs_fleet import msg
from rmfs_fleet.ros.bringup.parameters import SIMULATOR
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command, encode_report
from rmfs_fleet.ros.nodes.odometry import OdometryPublisher
from rmfs_fleet.ros.nodes.record_writer import RecordWriter
from rmfs_fleet.ros.nodes.simulator_node import SimulatorNode
from rmfs_fleet.ros.nodes.waits import Waits
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet

# No answer comes faster than this, so shorter ticks need no pacing.
_SHORTEST_PACED_TICK_S = 1e-3
_IDLE_FRAME_S = 0.5
# A larger fleet is seen from afar, where fewer frames will do.
_MOST_POSES_A_SECOND = 5000
_LAST_DELIVERY = Duration(seconds=1)


class AgvSimulator(SimulatorNode):
    """A tick is shown in one or more frames. Its last frame also reports the AGVs' states.

    The next tick waits for the command that answers that report, unless the run is paced and live.
    """

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        self._fleet = SimulatedFleet(self.scenario, self.values["seed"], self.moved_pods)
        self.follow_corrections(self._fleet.pods.move_by_hand)
        self._real_tick_s = self.scenario.tick_s / self.values["speed"]
        self._is_paced = self._real_tick_s >= _SHORTEST_PACED_TICK_S
        self._frames_a_tick = 1
        self._frames_left = 0
        self._frames_overdue = 0
        self._is_live = False
        self._last_mishap = -1
        self._reported = self._commanded = -1
        waits = Waits(self)
        waits.watch("a command", lambda: self._commanded if self._is_unanswered else None)
        self._record = RecordWriter(self, waits, self._fleet.run)
        if not self.values["until_done"]:
            self._record.keep_up()
        self._odometry = OdometryPublisher(self)
        self._report = self.advertise(topics.REPORT)
        self.listen(topics.COMMAND, self._on_command)
        self._timer = self.every(_IDLE_FRAME_S, self._publish_poses)
        self._publish_poses()
        self._publish_report()

    def _on_command(self, message: msg.FleetCommand) -> None:
        if self._record.is_over or message.tick > self._fleet.tick:
            return
        command, self._commanded = decode_command(message), message.tick
        self._record.note(message)
        self._fleet.take_roster(command.roster)
        # A late command may tell of a stall whose cause has cleared since.
        is_stalled = command.is_stalled and command.tick > self._last_mishap
        if self._fleet.is_over(replace(command, is_stalled=is_stalled)):
            self._record.end()
            return
        self._is_live = command.is_live
        self._fleet.receive(command.commands)
        if command.tick == self._fleet.tick and not self._frames_left:
            self._advance()
            if self._frames_overdue or not self._is_paced:
                # Frames that the answer was late for are skipped, to keep to the pace.
                self._frames_left = max(1, self._frames_left - max(0, self._frames_overdue - 1))
                self._on_frame_due()

    def _advance(self) -> None:
        if self._fleet.tick == 0:
            self._timer.cancel()
        if self._fleet.mishaps.may_clear:
            self._last_mishap = self._fleet.tick
        self._fleet.advance()
        if self._is_paced:
            self._set_pace()
        self._frames_left = self._frames_a_tick

    def _set_pace(self) -> None:
        rate_hz = self.values["odom_rate_hz"]
        if not self._odometry.is_watched:
            most_hz = _MOST_POSES_A_SECOND / max(1, len(self._fleet.agvs))
            rate_hz = min(rate_hz, most_hz if self._fleet.has_moved else 1 / _IDLE_FRAME_S)
        self._frames_a_tick = max(1, math.ceil(self._real_tick_s * rate_hz))
        frame_s = self._real_tick_s / self._frames_a_tick
        if self._timer.is_canceled():
            self._timer = self.every(frame_s, self._on_frame_due)
        self._timer.timer_period_ns = round(frame_s * 1e9)

    def _on_frame_due(self) -> None:
        if self._frames_left == 0 and self._is_live and not self._record.is_over:
            self._advance()
        self._frames_overdue = self._frames_overdue + 1 if self._frames_left == 0 else 0
        if self._frames_overdue:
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
        self._reported = self._fleet.tick
        self._report.publish(encode_report(self._fleet.report()))

    @property
    def _is_unanswered(self) -> bool:
        return self._commanded < self._reported and not self._record.is_over

    def lingers(self) -> bool:
        """A run without end is always stopped, and then asks the allocator for the last news."""
        return self._is_record_owed and self._record.cut_short()

    @property
    def _is_record_owed(self) -> bool:
        return not (self.values["until_done"] or self.finished) and self._fleet.tick > 0

    def close(self) -> None:
        if self._is_record_owed and self._record.is_over:
            self._record.write()
        if self._record.is_over:
            at_rest = [pose._replace(speed_m_per_s=0.0) for pose in self._fleet.poses()]
            self._odometry.publish(self._fleet.tick * self.scenario.tick_s, at_rest)
            self._report.wait_for_all_acked(_LAST_DELIVERY)
