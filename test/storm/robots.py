"""What the storm drives: the grid simulator, or either driver on its simulated robots.

Each has `tick`, the true `pods`, and ways to `upset` an AGV and to `mend` it.
"""

from contextlib import ExitStack
from dataclasses import replace

from rmfs_fleet.simulation.grid.fleet import SimulatedFleet


class Grid(ExitStack):
    """It takes so many `ticks_to_stop`. Only the `lasting` faults may outlive the storm."""

    ticks_to_stop, faults, lasting = 2, ("silent", "broken"), ("broken",)

    def __init__(self, scenario, managers, rng, _folder, moved_pods=None):
        super().__init__()
        self._fleet = SimulatedFleet(scenario, rng.randrange(1000), moved_pods)
        self._managers, self.pods, self._silent = managers, self._fleet.pods, set()
        self._fleet.mishaps.advance_to = lambda _tick: None

    def poses(self, fraction):
        return self._fleet.poses(fraction)

    def states(self):
        return self._fleet.report().states

    def tick(self):
        report = self._fleet.report()
        heard = tuple(state for state in report.states if state.agv not in self._silent)
        command = self._managers.answer(replace(report, states=heard, in_lock_step=False))
        delivered = tuple(each for each in command.commands if each.agv not in self._silent)
        self._fleet.obey(replace(command, commands=delivered))
        self._fleet.advance()

    def run(self):
        return self._fleet.run()

    def block(self, cells):
        self._fleet.mishaps.blocked = frozenset(cells)

    def upset(self, agv, fault):
        (self._silent if fault == "silent" else self._fleet.mishaps.broken).add(agv)

    def mend(self, agv):
        self._silent.discard(agv)
        self._fleet.mishaps.broken.discard(agv)


class _Driven(ExitStack):
    ticks_to_stop, lasting = 8, ()

    def poses(self, _fraction):
        return self.driver.poses()

    def states(self):
        robots, is_on_floor = self.driver.robots.items(), self.driver.recorder.is_on_floor
        return [replace(robot.logbook.state) for agv, robot in robots if is_on_floor(agv)]

    def tick(self):
        """A driver that has just started reports no more until it is answered."""
        managers, answers = self._rig.managers, self._rig.managers.answers
        for _ in range(self.steps_a_tick * 8):
            self._rig.step()
            if managers.answers > answers:
                return
        if managers.report:  # On ROS it is kept for an executor that comes back.
            self.driver.obey(managers.answer(managers.report), self.now_s)


class Twist(_Driven):
    faults, steps_a_tick = ("silent",), 20

    def __init__(self, scenario, managers, _rng, folder):
        from wheels import Wheels

        super().__init__()
        self._rig = self.enter_context(Wheels(scenario, folder / "spool"))
        self.pods, self._rig.managers = self._rig.physics.pods, managers

    @property
    def driver(self):
        return self._rig.driver

    @property
    def now_s(self):
        return self._rig.physics.time_s

    def restart_driver(self):
        self._rig.start_driver()

    def upset(self, agv, _fault):
        self._rig.switched_off.add(agv)

    def mend(self, agv):
        self._rig.switched_off.discard(agv)


class Vda(_Driven):
    steps_a_tick = 4

    def __init__(self, scenario, managers, rng, _folder):
        from vehicles import Plant

        super().__init__()
        version, self._silent = rng.choice(["2.0", "2.1", "3.0"]), set()
        self._rig = self.enter_context(Plant(scenario, version))
        self._rig.managers = managers
        self._rig.is_lost = lambda topic: topic.split("/")[-2] in self._silent
        self.pods, self._vehicles = self._rig.floor.pods, self._rig.floor.vehicles
        self.faults = ("silent", "broken", "reboot", "field", "MANUAL")
        self.faults += ("INTERVENED", "STARTUP") * (version == "3.0")

    @property
    def driver(self):
        return self._rig.master

    @property
    def now_s(self):
        return self._rig.now_s

    def restart_driver(self):
        self._rig.start_master("maker")

    def upset(self, agv, fault):
        vehicle = self._vehicles.get(agv)
        if fault == "silent" or not vehicle:
            self._silent.add(agv)
        elif fault == "broken":
            vehicle.fatal_error = "motor"
        elif fault == "reboot":
            vehicle.reboot()
        elif fault == "field":
            vehicle.is_field_violated = True
        else:
            vehicle.operating_mode = fault

    def mend(self, agv):
        self._silent.discard(agv)
        if vehicle := self._vehicles.get(agv):
            vehicle.fatal_error, vehicle.is_field_violated = "", False
            vehicle.operating_mode = "AUTOMATIC"
