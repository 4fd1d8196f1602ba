"""A fleet in a thread of this process, behind its gateway and, on demand, its HTTP server."""

import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cached_property

from driving import QUICK

from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers, simulate
from rmfs_fleet.simulation.local_gateway import LocalGateway
from rmfs_fleet.simulation.pacer import Pacer

_PATIENCE_S = 200  # The first tick may have to compile.


class ServedFleet(ExitStack):
    def __init__(self, scenario, speed, state, settings, until_done, access):
        super().__init__()
        self._access, self._is_stepped = access, speed is None
        self.simulator = SimulatedFleet(scenario)
        self.managers = self.enter_context(
            Managers(scenario, settings, state=state, until_done=until_done, is_attended=True)
        )
        self._pacer = Pacer(scenario.tick_s / speed if speed else 0.0)
        self.gateway = LocalGateway(scenario, self.simulator, self.managers, self._pacer)
        self.run = self._error = None
        self._ticks, self._may_tick, self._is_stopped = 0, 1, False
        self._thread = threading.Thread(target=self._simulate, daemon=True)
        self._thread.start()
        self.callback(self.stop)
        self._wait_for(lambda: self._ticks)

    @cached_property
    def url(self):
        """The server starts when this is first read."""
        from rmfs_fleet.web.access import Access
        from rmfs_fleet.web.server import serving

        access = Access(**{"host": "127.0.0.1", "port": 0} | self._access)
        return self.enter_context(serving(self.gateway, access)).url

    def step(self, ticks=1):
        self._may_tick = last = self._ticks + ticks
        self._wait_for(lambda: self._ticks >= last)
        self.gateway._status.expire()
        self.gateway._frame.expire()

    def until(self, condition, ticks=3000):
        """Returns the condition's first true value."""
        for _ in range(ticks):
            if found := condition():
                return found
            self.step()
        raise AssertionError(f"still waiting after {ticks} ticks: {self.gateway.status()}")

    def stop(self):
        """Returns the record."""
        self._is_stopped = True
        self._wait_for(bool)
        return self.run

    def _wait_for(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while self._thread.is_alive() and not condition():
            assert time.monotonic() < deadline, "the fleet's thread hangs"
            time.sleep(0.0005)
        if self._error:
            raise self._error

    def _simulate(self):
        try:
            self.run = simulate(
                self.simulator, self.managers, self._after_tick, lambda: self._is_stopped
            )
        except Exception as error:  # noqa: BLE001
            self._error = error
        finally:
            self._pacer.mailbox.close()

    def _after_tick(self):
        self._ticks += 1
        self._pacer.wait(should_stop=lambda: self._is_stopped)
        while self._is_stepped and self._ticks >= self._may_tick and not self._is_stopped:
            self._pacer.mailbox.serve(time.monotonic() + 0.002, 0.0)


@contextmanager
def served(scenario, speed=None, state=None, settings=QUICK, until_done=False, **access):
    """Without a `speed` it stands after its first tick, and answers requests, until `step`."""
    with ServedFleet(scenario, speed, state, settings, until_done, access) as fleet:
        yield fleet
