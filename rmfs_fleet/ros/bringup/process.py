"""One node as a process: how it starts, how it stops, and its exit status.

Its own imports are few, so that the signal handlers are in place at once.
"""

import faulthandler
import importlib
import os
import signal
import sys
import time
from contextlib import suppress
from typing import NoReturn

from rmfs_fleet.startup import ending_signals, start_quickly

LAUNCHER_VARIABLE = "RMFS_FLEET_LAUNCHER"
"""A launcher puts its process id here, and its nodes then end if it is killed."""

FAILED = 1
BAD_INPUT = 2
CRASHED = 3
_CHECK_EVERY_S, _TO_LEAVE_ROS_S = 0.5, 30.0
_LINGER_S, _CHECK_LINGERING_EVERY_S = 1.5, 0.02


class _Lifetime:
    """Until ROS has been started there is nothing to tidy up, and a signal exits at once."""

    def __init__(self) -> None:
        self.needs_tidying = False
        self._signalled = False
        self._parent = os.getppid()
        self._launcher = os.environ.get(LAUNCHER_VARIABLE)
        for number in ending_signals():
            signal.signal(number, self._on_signal)

    def is_over(self) -> bool:
        return self._signalled or self._is_orphan()

    def _on_signal(self, _number: int, _frame: object) -> None:
        if not self.needs_tidying:
            os._exit(0)
        self._signalled = True

    def _is_orphan(self) -> bool:
        if not self._launcher:
            return False
        # The parent may be a debugger, or the launcher may have died before this process began.
        return os.getppid() != self._parent or not os.path.exists(f"/proc/{self._launcher}")  # noqa: PTH110


def main(name: str) -> NoReturn:
    """Run a node until it finishes, fails or is stopped."""
    lifetime = _Lifetime()
    start_quickly()
    status = _run(name, lifetime)
    with suppress(OSError):
        sys.stdout.flush()
    # An ordinary exit would unload the libraries under a search that is still running.
    os._exit(status)


def _run(name: str, lifetime: _Lifetime) -> int:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.logging import get_logger
    from rclpy.signals import SignalHandlerOptions

    from rmfs_fleet.ros.transport import over_udp

    node = None
    try:
        module = importlib.import_module(f"rmfs_fleet.ros.nodes.{name}")
        lifetime.needs_tidying = True
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        with over_udp():
            node = getattr(module, name.title().replace("_", ""))()
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        while not (node.finished or lifetime.is_over()):
            executor.spin_once(timeout_sec=_CHECK_EVERY_S)
        deadline = time.monotonic() + _LINGER_S
        while not node.finished and time.monotonic() < deadline and node.lingers():
            executor.spin_once(timeout_sec=_CHECK_LINGERING_EVERY_S)
        if summary := node.summary():
            node.get_logger().info(summary)
    except Exception as error:  # noqa: BLE001
        status, text = _verdict(name, error)
        (node.get_logger() if node else get_logger(name)).fatal(text)
        return status
    finally:
        if node:
            node.close()
        # It ends the process and says where that hung, even if the middleware holds the GIL.
        faulthandler.dump_traceback_later(_TO_LEAVE_ROS_S, exit=True)
        # Without this, Fast DDS leaves its shared memory behind.
        if node:
            node.destroy_node()
        rclpy.try_shutdown()
    return 0


def _verdict(name: str, error: Exception) -> tuple[int, str]:
    import traceback

    from rmfs_fleet.model.errors import InputError, NoPlanError, RunError

    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, NoPlanError | RunError):
        return FAILED, str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"{type(error).__name__}: {error}"
    return CRASHED, f"{name} crashed at {place.filename}, line {place.lineno}: {cause}"


if __name__ == "__main__":
    main(sys.argv[1])
