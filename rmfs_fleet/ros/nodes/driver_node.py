"""What the nodes that drive real robots share."""

import math
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from rmfs_fleet import msg
from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.steps import Holding
from rmfs_fleet.robots.driver import Driver, read_journal
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.ros.bringup.parameters import state_of
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.agvs import decode_command, encode_poses, encode_report
from rmfs_fleet.ros.messages.basics import encode_header
from rmfs_fleet.ros.messages.cycle import decode_snapshot
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.record_writer import RecordWriter
from rmfs_fleet.ros.nodes.waits import Waits
from rmfs_fleet.storage.spool import Spool

_GIVE_UP_AFTER_S = 300.0
_POSES_EVERY_S = 0.1


class DriverNode(FleetNode, ABC):
    """It goes by the ROS clock, so it follows a simulator's with `use_sim_time`."""

    _driver: Driver[Any]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        spool = Spool(Path(self.values["spool"]) if self.values["spool"] else None)
        self.recorder = Recorder(self.scenario, bool(self.values["out"]), spool)
        self._waits = Waits(self)
        self._record = RecordWriter(self, self._waits, self.recorder.spooled_run, spool)
        self._record.keep_up()
        self._report, self._poses = self.advertise(topics.REPORT), self.advertise(topics.POSES)
        self._stalled_since_s = math.inf
        self._commanded = -1

    def journal(self) -> tuple[list[Holding], tuple[Member, ...]]:
        return read_journal(state_of(self.values), self.scenario)

    def start(self, driver: Driver[Any]) -> None:
        self._driver, driver.notify = driver, self.notify
        driver.waits_for_all = self.values["wait_for_all"]
        self.listen(topics.SNAPSHOT, self._on_snapshot)
        self.listen(topics.COMMAND, self._on_command)
        self._waits.watch("/clock to run, since use_sim_time is set", self.now_s)
        self._waits.watch(
            "a command", lambda: self._commanded if self._commanded < driver.tick else None
        )
        self.create_timer(1 / self.values["control_rate_hz"], self._on_period)
        self.every(_POSES_EVERY_S, self._publish_poses)

    def now_s(self) -> float:
        return self.get_clock().now().nanoseconds / 1e9

    @abstractmethod
    def before_acting(self, now_s: float) -> None: ...

    @abstractmethod
    def after_acting(self, now_s: float) -> None: ...

    def lingers(self) -> bool:
        """Only simulated robots may drive on while the record gets the allocator's last news."""
        is_simulated = self.get_parameter("use_sim_time").value
        has_record = self.values["out"] and self._driver.tick > 0
        return bool(is_simulated and has_record) and self._record.cut_short()

    def close(self) -> None:
        if self._driver.tick > 0:
            self._driver.save()
            self._record.write()
            shown = self._driver.gauge.summary()
            self.recorder.spool.keep("motion", shown)
            self.recorder.spool.save()
            self.get_logger().info(shown)

    def _on_period(self) -> None:
        now_s = self.now_s()
        self.before_acting(now_s)
        report = self._driver.act(now_s)
        self.after_acting(now_s)
        if report:
            self._report.publish(encode_report(report))

    def _publish_poses(self) -> None:
        self._poses.publish(encode_poses(encode_header(self.now_s()), self._driver.poses()))

    def _on_snapshot(self, message: msg.FleetSnapshot) -> None:
        self._driver.take_snapshot(decode_snapshot(message))

    def _on_command(self, message: msg.FleetCommand) -> None:
        is_ours = message.tick <= self._driver.tick
        if is_ours:
            self._commanded = message.tick
            self._record.note(message)
        self._driver.obey(decode_command(message), self.now_s())
        if not is_ours:
            return
        at_s = message.tick * self.scenario.tick_s
        is_stalled = message.is_stalled and not self._driver.expects_relief
        self._stalled_since_s = min(at_s, self._stalled_since_s) if is_stalled else math.inf
        # A real robot that is down may be back in a minute.
        is_hopeless = at_s - self._stalled_since_s > _GIVE_UP_AFTER_S
        is_at_rest = not any(pose.speed_m_per_s for pose in self._driver.poses())
        if (is_hopeless or (message.is_finished and is_at_rest)) and not self._record.is_over:
            self._record.end()
