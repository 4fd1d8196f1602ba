"""The managers and the twist driver on MuJoCo's robots, for a test to step through and upset."""

from contextlib import ExitStack

from driving import QUICK

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.pose import Place
from rmfs_fleet.robots.driver import Driver, read_journal
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.twist.pilot import Pilot
from rmfs_fleet.robots.twist.tuning import Tuning
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.simulation.mujoco.physics import Physics
from rmfs_fleet.simulation.mujoco.wheeled import PERIOD_S, control
from rmfs_fleet.storage.spool import Spool


class Wheels(ExitStack):
    """Any contact raises. The robots that are `switched_off` send nothing and obey nothing."""

    def __init__(self, scenario, folder, physics=None, state=None, **options):
        super().__init__()
        self.scenario, self.physics = scenario, physics or Physics(scenario)
        self._folder, self._waits_for_all = folder, options.get("wait_for_all", True)
        self.managers = self.enter_context(Managers(scenario, QUICK, state=state, **options))
        self.site, self.notices, self.switched_off = self.managers.executor, [], set()
        self.command, self.reading, self.journal = None, None, read_journal(state, scenario)
        self.start_driver()

    def start_driver(self):
        """What an earlier one had not saved is lost."""
        spool = Spool(self._folder)
        self.callback(spool.close)
        self.driver = Driver(
            self.scenario,
            lambda logbook: Pilot(logbook, self.scenario, Tuning()),
            Recorder(self.scenario, spool=spool),
            3,
            *self.journal,
        )
        self.driver.notify, self.driver.waits_for_all = self.notices.append, self._waits_for_all

    def put(self, agv, cell, offset=0j, yaw=0.0):
        self.physics.put(agv, Place(self.scenario.warehouse.position(cell) + offset, yaw))

    def state(self, agv):
        return self.driver.robots[agv].logbook.state

    def step(self):
        physics, driver = self.physics, self.driver
        readings = physics.advance(PERIOD_S)
        self.reading = readings[-1] if readings else self.reading
        if report := control(driver, physics, readings, self.switched_off):
            self.command = self.managers.answer(report)
            if self.managers.snapshot:
                driver.take_snapshot(self.managers.snapshot)
            physics.follow(self.command)
            driver.obey(self.command, physics.time_s)

    def wait(self, seconds):
        for _ in range(round(seconds / PERIOD_S)):
            self.step()

    def until(self, condition):
        deadline_s = self.physics.time_s + 400
        while not condition():
            assert self.physics.time_s < deadline_s, self.managers.allocator.status()
            self.step()

    def finish(self):
        """Run to the end, and return a record in which every task was validly served once."""
        self.until(lambda: self.command and self.command.is_finished)
        run = self.managers.record(self.driver.recorder.run())
        faults = audit(self.scenario, run)
        assert faults == [], faults
        return run
