"""A Mosquitto broker of the simulation's own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rmfs_fleet.model.errors import InputError

HOST = "127.0.0.1"
_STARTS_WITHIN_S = 20.0


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        port: int = probe.getsockname()[1]
        return port


@contextmanager
def mosquitto(port: int, settings: str = "allow_anonymous true") -> Iterator[str]:
    """Yields its URL once it listens."""
    program = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
    if program is None:
        raise InputError(
            "this needs the Mosquitto broker; on Debian or Ubuntu: apt install mosquitto"
        )
    with tempfile.NamedTemporaryFile("w", suffix=".conf") as file, tempfile.TemporaryFile() as log:
        # Where it can, the broker ends with this process even if that is killed. That is lost if
        # it changes user, as it would when root starts it.
        Path(file.name).write_text(
            f"user root\nset_tcp_nodelay true\nlistener {port} {HOST}\n{settings}\n"
        )
        tied = ["setpriv", "--pdeathsig", "TERM"] if shutil.which("setpriv") else []
        command = [*tied, program, "-c", file.name]
        with subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True) as broker:
            try:
                deadline = time.monotonic() + _STARTS_WITHIN_S
                while not _listens(port):
                    if broker.poll() is not None or time.monotonic() > deadline:
                        log.seek(0)
                        raise InputError(f"Mosquitto did not start: {log.read().decode()[-500:]}")
                    time.sleep(0.02)
                yield f"mqtt://{HOST}:{port}"
            finally:
                broker.kill()


def _listens(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False
