"""Starting, watching and stopping the nodes where there is no `ros2 launch`."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from pathlib import Path

import yaml

from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.parameters import HTTP_SERVER, Value
from rmfs_fleet.ros.bringup.process import BAD_INPUT, CRASHED, FAILED, LAUNCHER_VARIABLE
from rmfs_fleet.ros.bringup.restarts import Restarts
from rmfs_fleet.ros.bringup.setups import DRIVERS

OWN_GLOBAL_TOPICS = (("/clock", "clock"), ("/tf", "tf"), ("/diagnostics", "diagnostics"))
"""Remappings that move the global topics into a run's namespace."""

SIM_TIME = "use_sim_time"
_GRACE_S = 2.0
_TIME_FOR_A_RECORD_S = 120.0
_LOG_BYTES = 2**20
_FATAL = "FATAL: "


class Supervisor:
    """Nodes as child processes. Their parameters and output are files in `folder`."""

    def __init__(self, folder: Path, namespace: str, is_simulation: bool = True) -> None:
        self._folder, self._is_simulation = folder, is_simulation
        self._namespace = namespace
        self._values: dict[str, Mapping[str, Value]] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, node: str, values: Mapping[str, Value]) -> None:
        """Paths among the values must be absolute."""
        self._values[node] = values
        parameters = self._folder / f"{node}.yaml"
        # Quoted and on one line, so that ROS takes every value as the text that it is.
        texts = {key: str(value) for key, value in values.items() if key != SIM_TIME}
        document = {"/**": {"ros__parameters": texts}}
        parameters.write_text(yaml.safe_dump(document, default_style='"', width=sys.maxsize))
        command = [sys.executable, "-m", "rmfs_fleet.ros.bringup.process", node, "--ros-args"]
        command += ["--params-file", str(parameters), "--disable-external-lib-logs"]
        if values.get(SIM_TIME):
            command += ["--param", f"{SIM_TIME}:=true"]
        for source, target in (("__ns", self._namespace), *OWN_GLOBAL_TOPICS * self._is_simulation):
            command += ["--remap", f"{source}:={target}"]
        environment = (
            os.environ
            | (local_only() if self._is_simulation else {})
            | {
                LAUNCHER_VARIABLE: str(os.getpid()),
                "RCUTILS_CONSOLE_OUTPUT_FORMAT": "{severity}: {message}",
                "RCUTILS_COLORIZED_OUTPUT": "0",
            }
        )
        with self._log_of(node).open("ab") as log:
            log.truncate(0)
            # In the user's folder, a checkout's sources could hide the installed package.
            self.processes[node] = subprocess.Popen(
                command,
                cwd=self._folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def has_finished(
        self, restarts: Restarts | None = None, on_restart: Callable[[str], None] = lambda _: None
    ) -> bool:
        """Whether the driver has exited in good order. Raises the error of a failed node."""
        for node, process in list(self.processes.items()):
            status = process.poll()
            if status is None:
                self._shorten_log(node)
            if status is not None and (status != 0 or node not in DRIVERS):
                failure = self._failure(node, status)
                if restarts and restarts.grant(node, status):
                    on_restart(f"{failure}. Starting it again.")
                    self.start(node, self._values[node])
                elif node == HTTP_SERVER:
                    on_restart(f"{failure}. The run goes on without HTTP.")
                    del self.processes[node]
                else:
                    raise failure
        return any(self.processes[node].returncode == 0 for node in DRIVERS & set(self.processes))

    def stop(self, writers: Collection[str] = ()) -> None:
        """Kill those that do not end in time. Only the `writers` of a record may take long."""
        for process in self.processes.values():
            process.terminate()
        try:
            for nodes, grace_s in ((writers, _TIME_FOR_A_RECORD_S), (self.processes, _GRACE_S)):
                deadline = time.monotonic() + grace_s
                for node in nodes:
                    with suppress(subprocess.TimeoutExpired):
                        self.processes[node].wait(max(0.0, deadline - time.monotonic()))
        finally:
            for process in self.processes.values():
                process.kill()
                process.wait()

    def last_words(self, node: str) -> str:
        return self._log_of(node).read_text(errors="replace").strip().rpartition("INFO: ")[2]

    def _failure(self, node: str, status: int) -> Exception:
        output = self._log_of(node).read_text(errors="replace").strip()
        if status in (FAILED, BAD_INPUT, CRASHED) and _FATAL in output:
            kind = InputError if status == BAD_INPUT else RunError
            return kind(output.partition(_FATAL)[2])
        if status < 0:
            return RunError(f"{node} was killed: {signal.strsignal(-status)}")
        if status == 0:
            return RunError(f"{node} was stopped before the run was complete")
        last_line = output.rpartition("\n")[2]
        return RunError(f"{node} ended with status {status}: {last_line}")

    def _shorten_log(self, node: str) -> None:
        """Only its end is ever read."""
        log = self._log_of(node)
        with suppress(OSError):
            if log.stat().st_size > _LOG_BYTES:
                log.write_bytes(log.read_bytes()[-_LOG_BYTES // 10 :])

    def _log_of(self, node: str) -> Path:
        return self._folder / f"{node}.log"
