"""A Gazebo of our own: started, asked, heard and ended by way of `relay.py`."""

import json
import os
import re
import secrets
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.pose import Place
from rmfs_fleet.simulation.gazebo.calls import ANSWER_S, ATTEMPTS, Call
from rmfs_fleet.simulation.gazebo.installation import RELAY, environment_of, find_gazebo
from rmfs_fleet.simulation.gazebo.world import WORLD

_LAST_WORDS = 300
_STACK_TRACE = "Stack trace"


class Sighting(NamedTuple):
    """The true pose of the model whose odometry is on `topic`."""

    topic: str
    stamp_s: float
    place: Place
    z: float


class Listeners(NamedTuple):
    """`post` must run what it is given on the thread that uses the server."""

    post: Callable[[Callable[[], None]], None]
    on_pose: Callable[[Sighting], None]
    notify: Callable[[str], None]


class Server:
    """It starts paused, and its logs go beside the world. Whatever ends it is a `RunError`."""

    def __init__(self, world: Path, has_window: bool, listeners: Listeners) -> None:
        found, self._folder, self._listeners = find_gazebo(), world.parent, listeners
        self.version = found.version
        environment = environment_of(found) | {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": f"rmfs_fleet_{secrets.token_hex(8)}",
            "GZ_TRANSPORT_IMPLEMENTATION": "zeromq",
        }
        environment.pop("GZ_RELAY", None)
        # A display such as SSH's is reached over the network.
        needs_network = has_window and not os.environ.get("DISPLAY", ":").startswith(":")
        flags = ["--window"] * has_window + ["--apart"] * (not needs_network)
        with (self._folder / "relay.log").open("wb") as log:
            self._relay = subprocess.Popen(
                [found.python, RELAY, str(found.version), WORLD, found.gz, world, *flags],
                cwd=self._folder,
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
            )
        self._asked: deque[tuple[Call, Callable[[], None]]] = deque()
        self._unsent: SimpleQueue[str] = SimpleQueue()
        for work in (self._read, self._write):
            threading.Thread(target=work, daemon=True).start()

    def send(self, *words: object) -> None:
        """A line for the relay. It never blocks, whatever becomes of that."""
        self._unsent.put(json.dumps(words) + "\n")

    def call(self, call: Call, then: Callable[[], None] = lambda: None) -> None:
        self._asked.append((call, then))
        self.send("call", *call[1:], ATTEMPTS, ANSWER_S)

    def close(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._relay.pid, signal.SIGKILL)
        self._relay.wait()

    def last_words(self, part: str = "server") -> str:
        """The end of its log, to follow a sentence."""
        with suppress(OSError):
            log = self._log_of(part).partition(_STACK_TRACE)[0]
            if words := " ".join(re.sub(r"\x1b\[[\d;]*m", "", log[-10 * _LAST_WORDS :]).split()):
                return f". Its last words: {words[-_LAST_WORDS:]}"
        return ""

    def _log_of(self, part: str) -> str:
        return (self._folder / f"{part}.log").read_text(errors="replace")

    def _write(self) -> None:
        assert self._relay.stdin
        with suppress(OSError):
            while True:
                lines = [self._unsent.get() for _ in range(max(1, self._unsent.qsize()))]
                self._relay.stdin.write("".join(lines).encode())
                self._relay.stdin.flush()

    def _read(self) -> None:
        assert self._relay.stdout
        rest = b""
        while chunk := os.read(self._relay.stdout.fileno(), 2**16):
            *lines, rest = (rest + chunk).split(b"\n")
            self._listeners.post(partial(self._take, lines))
        self._listeners.post(lambda: self._end("relay", self._relay.wait()))

    def _take(self, lines: list[bytes]) -> None:
        for line in lines:
            match json.loads(line):
                case "pose", topic, stamp_s, x, y, z, yaw:
                    self._listeners.on_pose(Sighting(topic, stamp_s, Place(complex(x, y), yaw), z))
                case "answer", is_answered, is_done:
                    call, then = self._asked.popleft()
                    if is_answered and not is_done:
                        raise RunError(f"Gazebo refused to {call.purpose}{self.last_words()}")
                    if not is_answered:
                        raise RunError(
                            f"Gazebo hangs: it did not {call.purpose} in {ATTEMPTS * ANSWER_S} s"
                            f"{self.last_words()}"
                        )
                    then()
                case "ended", part, status:
                    self._end(part, status)

    def _end(self, part: str, status: int) -> None:
        how = f"was killed: {signal.strsignal(-status)}" if status < 0 else "has ended"
        how += f" with status {status}" * (status > 0)
        # Its launcher may exit with 0 after a crash.
        has_crashed = _STACK_TRACE in self._log_of(part)
        how = "has crashed" if has_crashed else how
        if part != "window":
            raise RunError(f"Gazebo's {part} {how}{self.last_words(part)}")
        display = f" on the display {os.environ.get('DISPLAY')}"
        why = display + self.last_words(part) if status or has_crashed else ""
        self._listeners.notify(f"The run goes on, but Gazebo's window {how}{why}.")
