"""Runs Gazebo, and carries its topics and services as lines of JSON on stdin and stdout.

Gazebo's bindings may belong to another Python than ours. So this is a script for that Python,
and imports nothing of the package. When stdin ends, so does its whole process group.

    relay.py VERSION                                    only tries the bindings
    relay.py VERSION WORLD GZ SDF [--window] [--apart]
"""

import ctypes
import fcntl
import importlib
import json
import math
import os
import queue
import re
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

_FIRST_WITHOUT_NUMBERS = 10
_KINDS = (
    *("Boolean", "Double", "Odometry", "Twist"),
    *("Entity", "EntityFactory", "Physics", "Pose", "WorldControl"),
)
_NEW_USERS, _NEW_NETWORK = 0x10000000, 0x40000000
_SET_FLAGS, _UP_AND_MULTICAST = 0x8914, 0x1001
_LIBC = ctypes.CDLL(None)


class Relay:
    """Each line that it reads names one of its public methods, and gives the arguments."""

    def __init__(self, version: int) -> None:
        numbers = ("", "") if version >= _FIRST_WITHOUT_NUMBERS else (version + 5, version + 2)
        self._transport = importlib.import_module(f"gz.transport{numbers[0]}")
        self._messages = f"gz.msgs{numbers[1]}"
        self._types = {kind: self._load(kind) for kind in _KINDS}
        self._parse = importlib.import_module("google.protobuf.text_format").Parse
        self._publishers: dict[str, Any] = {}
        self._out = os.dup(1)
        os.dup2(2, 1)  # Gazebo's libraries print too.

    def run(self, world: str, commands: dict[str, list[str]]) -> NoReturn:
        # A request keeps the GIL while it waits for the thread that also brings the poses, and
        # that thread needs the GIL for each pose. So another process listens.
        topics, self._to_listener = os.pipe()
        if not (listener := os.fork()):
            self._listen_to(topics)
        self._tell_end("relay", lambda: os.waitstatus_to_exitcode(os.waitpid(listener, 0)[1]))
        for part, command in commands.items():
            self._tell_end(part, _start(part, command).wait)
        requests: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=_read_into, args=(requests,)).start()
        self._node = self._transport.Node()
        while f"/world/{world}/set_pose" not in self._node.service_list():
            time.sleep(0.1)
        while True:
            name, *arguments = json.loads(requests.get())
            getattr(self, name)(*arguments)

    def listen(self, topic: str) -> None:
        os.write(self._to_listener, f"{topic}\n".encode())

    def drive(self, topic: str, speed: float, turn_rate: float) -> None:
        twist = self._types["Twist"]()
        twist.linear.x, twist.angular.z = speed, turn_rate
        self._publish(topic, twist)

    def lift(self, topic: str, height: float) -> None:
        self._publish(topic, self._types["Double"](data=height))

    def call(self, service: str, kind: str, text: str, attempts: int, seconds: int) -> None:
        asked, answer = self._types[kind], self._types["Boolean"]
        request = self._parse(text, asked())
        for _ in range(attempts):
            is_answered, reply = self._node.request(service, request, asked, answer, 1000 * seconds)
            if is_answered:
                break
        self._say("answer", is_answered, is_answered and reply.data)

    def _load(self, kind: str) -> Any:
        module = re.sub(r"\B([A-Z])", r"_\1", kind).lower()
        return getattr(importlib.import_module(f"{self._messages}.{module}_pb2"), kind)

    def _publish(self, topic: str, message: Any) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.advertise(topic, type(message))
        self._publishers[topic].publish(message)

    def _listen_to(self, topics: int) -> NoReturn:
        os.close(self._to_listener)
        node = self._transport.Node()
        for topic in map(str.strip, os.fdopen(topics)):
            node.subscribe(self._types["Odometry"], topic, partial(self._tell_pose, topic))
        _end_all()

    def _tell_pose(self, topic: str, odometry: Any) -> None:
        stamp, at, q = odometry.header.stamp, odometry.pose.position, odometry.pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
        self._say("pose", topic, stamp.sec + stamp.nsec / 1e9, at.x, at.y, at.z, yaw)

    def _tell_end(self, part: str, wait: Callable[[], int]) -> None:
        threading.Thread(target=lambda: self._say("ended", part, wait())).start()

    def _say(self, *words: object) -> None:
        """A pipe keeps a short line whole, whoever else writes to it."""
        os.write(self._out, f"{json.dumps(words)}\n".encode())


def _start(part: str, command: list[str]) -> "subprocess.Popen[bytes]":
    with Path(f"{part}.log").open("wb") as log:
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)


def _end_all() -> NoReturn:
    os.killpg(0, signal.SIGKILL)
    raise SystemExit


def _read_into(requests: "queue.SimpleQueue[str]") -> None:
    for line in sys.stdin:
        requests.put(line)
    _end_all()


def _leave_the_network() -> bool:
    """Into a network namespace with only `lo`. Gazebo's DART plugin may listen despite GZ_IP."""
    user, group = os.getuid(), os.getgid()
    try:
        if _LIBC.unshare(_NEW_NETWORK):
            if _LIBC.unshare(_NEW_USERS | _NEW_NETWORK):
                return False
            Path("/proc/self/setgroups").write_text("deny")
            Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
            Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
        with socket.socket(type=socket.SOCK_DGRAM) as handle:
            fcntl.ioctl(handle, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP_AND_MULTICAST))
    except OSError:
        return False
    return True


def _may_leave_the_network() -> bool:
    """A child tries it, since there is no way back from a namespace whose `lo` must stay down."""
    if not (child := os.fork()):
        os._exit(not _leave_the_network())
    return os.waitpid(child, 0)[1] == 0


def main(version: str, world: str = "", gz: str = "", sdf: str = "", *flags: str) -> None:
    if "--apart" in flags and _may_leave_the_network():
        _leave_the_network()
    relay = Relay(int(version))
    if not world:
        return
    window = {"window": [gz, "sim", "-g"]} if "--window" in flags else {}
    try:
        relay.run(world, {"server": [gz, "sim", "-s", sdf], **window})
    finally:
        traceback.print_exc()
        _end_all()


if __name__ == "__main__":
    main(*sys.argv[1:])
