"""The node that runs all simulated AGVs, a tick for each answer of the executor."""

import math
from dataclasses import replace

from rclpy.duration import Duration

from rmfs_fleet import msg
from rmfs_fleet.formats.files import require_writable
from rmfs_fleet.formats.record import write_run
from rmfs_fleet.model.conflict import Resolution
from rmfs_fleet.nodes import messages, topics
from rmfs_fleet.nodes.fleet_node import FleetNode
from rmfs_fleet.nodes.odometry import OdometryPublisher
from rmfs_fleet.nodes.parameters import SIMULATOR
from rmfs_fleet.reporting.figures import headline_figures
from rmfs_fleet.simulation.fleet import SimulatedFleet

# No answer comes faster than this, so shorter ticks need no pacing.
_SHORTEST_PACED_TICK_S = 1e-3
_IDLE_FRAME_S = 0.5
_LAST_DELIVERY = Duration(seconds=1)


class AgvSimulator(FleetNode):
    """A tick is shown in one or more frames. Its last frame also reports the AGVs' states."""

    def __init__(self) -> None:
        super().__init__(SIMULATOR)
        require_writable(self.values["out"])
        self._fleet = SimulatedFleet(self.scenario)
        self._real_tick_s = self.scenario.tick_s / self.values["speed"]
        self._is_paced = self._real_tick_s >= _SHORTEST_PACED_TICK_S
        self._frames_a_tick = max(1, math.ceil(self._real_tick_s * self.values["odom_rate_hz"]))
        self._frames_left = 0
        self._frame_is_overdue = False
        self._all_steps_done = False
        self._conflicts: tuple[Resolution, ...] | None = None
        self._odometry = OdometryPublisher(self)
        self._states = self.advertise(topics.STATES)
        self.listen(topics.COMMANDS, self._on_commands)
        # The AGVs never see these. They are only copied into the record.
        self.listen(topics.RESOLUTIONS, self._on_resolutions)
        self._idle_timer = self.every(_IDLE_FRAME_S, self._publish_poses)
        self._publish_poses()
        self._publish_states()

    def _on_commands(self, message: msg.FleetCommand) -> None:
        if message.tick != self._fleet.tick or self._frames_left:
            return
        if message.finished:
            self._all_steps_done = True
            self._finish_if_complete()
            return
        if self._fleet.tick == 0:
            self._idle_timer.cancel()
            if self._is_paced:
                self.every(self._real_tick_s / self._frames_a_tick, self._on_frame_due)
        self._fleet.advance(messages.decode_commands(message))
        self._frames_left = self._frames_a_tick if self._is_paced else 1
        if self._frame_is_overdue or not self._is_paced:
            self._on_frame_due()

    def _on_frame_due(self) -> None:
        self._frame_is_overdue = self._frames_left == 0
        if self._frame_is_overdue:
            return
        self._frames_left -= 1
        self._publish_poses()
        if self._frames_left == 0:
            self._publish_states()

    def _publish_poses(self) -> None:
        to_come = self._frames_left / self._frames_a_tick
        seconds = (self._fleet.tick - to_come) * self.scenario.tick_s
        self._odometry.publish(seconds, self._fleet.poses(1 - to_come))

    def _publish_states(self) -> None:
        self._states.publish(messages.encode_states(self._fleet.tick, self._fleet.states()))

    def _on_resolutions(self, message: msg.Resolutions) -> None:
        self._conflicts = messages.decode_resolutions(message)
        self._finish_if_complete()

    def _finish_if_complete(self) -> None:
        if not self._all_steps_done or self._conflicts is None:
            return
        run = replace(self._fleet.run(), conflicts=self._conflicts)
        write_run(self.values["out"], run)
        for name, value in headline_figures(run.objectives):
            self.get_logger().info(f"{name}: {value}")
        self.get_logger().info(f"Run record: {self.values['out']}")
        at_rest = [pose._replace(speed_m_per_s=0.0) for pose in self._fleet.poses()]
        self._odometry.publish(self._fleet.tick * self.scenario.tick_s, at_rest)
        self._states.wait_for_all_acked(_LAST_DELIVERY)
        self.finished = True
