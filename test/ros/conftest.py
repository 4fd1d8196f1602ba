"""Each test has a ROS domain of its own, on this machine only."""

import itertools
import os
import signal
import socket
import subprocess
import threading
from contextlib import suppress

import pytest
import rclpy
from harness import PATIENCE_S, members_of, wait_until
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from rmfs_fleet.planner.warmup import load_arbiter
from rmfs_fleet.ros.bringup.discovery import local_only
from rmfs_fleet.ros.bringup.supervisor import Supervisor

# Higher domains use ports that Linux also hands out at random.
DOMAINS = itertools.cycle(range(30, 101))


@pytest.fixture(scope="session", autouse=True)
def kernels():
    load_arbiter(print)


@pytest.fixture(autouse=True)
def own_domain(monkeypatch, tmp_path):
    with socket.socket(socket.AF_UNIX) as lock:
        for domain in DOMAINS:
            with suppress(OSError):  # Another run of the tests has it.
                lock.bind(f"\0rmfs_fleet/tests/{domain}")
                break
        variables = {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(tmp_path / "log")}
        for name, value in (local_only() | variables).items():
            monkeypatch.setenv(name, value)
            if name.endswith("_PROFILES_FILE"):  # A launcher must set that itself.
                monkeypatch.delenv(name)
        monkeypatch.chdir(tmp_path)
        yield


@pytest.fixture
def supervisor(tmp_path):
    supervisor = Supervisor(tmp_path, "/")
    yield supervisor
    supervisor.stop()


@pytest.fixture
def start():
    """Start a command in a process group of its own, as a shell does."""
    started = []

    def kill(process):
        if members_of(process.pid):
            os.killpg(process.pid, signal.SIGKILL)

    def start(*command, **options):
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            **options,
        )
        deadline = threading.Timer(PATIENCE_S, kill, [process])
        deadline.start()
        started.append((process, deadline))
        return process

    yield start
    for process, deadline in started:
        deadline.cancel()
        kill(process)
        process.stdout.close()
        process.wait()


class Observer(Node):
    """A node of the test's own."""

    def __init__(self, context):
        super().__init__("observer", context=context)
        self._spinner = SingleThreadedExecutor(context=context)
        self._spinner.add_node(self)

    def collect(self, topic):
        """A list that fills while `until` runs."""
        received = []
        self.create_subscription(topic.type, topic.name, received.append, topic.qos)
        return received

    def send(self, topic, message):
        self.create_publisher(topic.type, topic.name, topic.qos).publish(message)

    def until(self, condition, seconds=PATIENCE_S):
        return wait_until(condition, seconds, lambda: self._spinner.spin_once(timeout_sec=0.05))

    def call(self, service, **fields):
        client = self.create_client(service.type, service.name)
        self.until(client.service_is_ready)
        answer = client.call_async(service.type.Request(**fields))
        self.until(answer.done)
        return answer.result()

    def first(self, topic):
        received = self.collect(topic)
        return self.until(lambda: received)[0]


@pytest.fixture
def observer(own_domain):  # noqa: ARG001
    context = Context()
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"], context=context)
    observer = Observer(context)
    yield observer
    observer.destroy_node()
    context.shutdown()
