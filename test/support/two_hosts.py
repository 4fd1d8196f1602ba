"""Two hosts on one machine, joined by a link that can lose packets. It leads nowhere else."""

import ctypes
import json
import os
import shutil
import subprocess
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

_SEARCHED = f"{os.environ.get('PATH', os.defpath)}:/usr/sbin:/sbin"
IP, NFT = (shutil.which(name, path=_SEARCHED) for name in ("ip", "nft"))
_CLONE_NEWNET = 0x40000000
# With the same shared memory and machine id, DDS would go round the link.
_MOVE_IN = """
mount -t tmpfs shm /dev/shm
if [ -e /etc/machine-id ]; then mount --bind machine-id /etc/machine-id; fi
echo ready; exec cat
"""
# At the ingress, a packet is lost before fragments are joined, and its sender is not told.
_RULES = """
table netdev link {
    counter came {}
    counter lost {}
    counter passed {}
    chain arrival { type filter hook ingress device wire priority 0; }
}
"""
_LOSS = """
flush chain netdev link arrival
add rule netdev link arrival counter name came
add rule netdev link arrival numgen random mod 100 <= {last} counter name lost drop
add rule netdev link arrival counter name passed
"""


class Host:
    """Its namespaces last as long as a process that waits for this one to close a pipe."""

    def __init__(self, stack, name, address, peer):
        self.folder, self.address, self._peer = Path(name).resolve(), address, peer
        self.folder.mkdir()
        (self.folder / "machine-id").write_text(f"{uuid.uuid4().hex}\n")
        command = ["unshare", "--net", "--mount", "sh", "-ec", _MOVE_IN]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        keeper = stack.enter_context(subprocess.Popen(command, cwd=self.folder, text=True, **pipes))
        if not keeper.stdout.readline():
            pytest.skip(f"namespaces cannot be made here: {keeper.stderr.read().strip()}")
        self.pid, self._stack = keeper.pid, stack

    def command(self, *words):
        """The command line that runs `words` on this host, in its folder."""
        enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--wd"]
        return [*enter, "env", f"ROS_STATIC_PEERS={self._peer}", *map(str, words)]

    def start(self, name, *words):
        """A process whose output goes to NAME.log. It is killed with the host."""
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen(
                self.command(*words), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def call(self, function, *arguments, **options):
        """Call a function whose sockets are this host's."""

        def on_host():
            with Path(f"/proc/{self.pid}/ns/net").open() as network:
                assert ctypes.CDLL(None).setns(network.fileno(), _CLONE_NEWNET) == 0
            return function(*arguments, **options)

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(on_host).result()

    def administer(self, *words, script=None):
        command = self.command(*words)
        return subprocess.run(command, input=script, text=True, capture_output=True, check=True)

    def lose(self, percent):
        """Of the packets that come, from now on. The counts begin anew."""
        self.administer(NFT, "-f", "-", script=_LOSS.format(last=percent - 1))
        self.administer(NFT, "reset", "counters")

    def packets(self):
        """How many `came`, and were `lost` or `passed`."""
        entries = json.loads(self.administer(NFT, "--json", "list", "counters").stdout)["nftables"]
        return {e["counter"]["name"]: e["counter"]["packets"] for e in entries if "counter" in e}


@contextmanager
def two_hosts(first_name, second_name, lost_percent):
    if not (IP and NFT and shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("two hosts need: apt install iproute2 nftables util-linux")
    addresses = ("192.0.2.1", "192.0.2.2")
    with ExitStack() as stack:
        first = Host(stack, first_name, *addresses)
        second = Host(stack, second_name, *reversed(addresses))
        try:
            far_end = ("peer", "name", "wire", "netns", second.pid)
            first.administer(IP, "link", "add", "wire", "type", "veth", *far_end)
            for host in (first, second):
                host.administer(IP, "address", "add", f"{host.address}/24", "dev", "wire")
                for device in ("lo", "wire"):
                    host.administer(IP, "link", "set", device, "up")
                host.administer(NFT, "-f", "-", script=_RULES)
                host.lose(lost_percent)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"this kernel makes no lossy link: {error.stderr.strip()}")
        yield first, second
