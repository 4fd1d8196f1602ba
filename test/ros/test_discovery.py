"""A simulation, and the commands meant for it, stay on this machine whatever the shell sets."""

import json
import shutil
from pathlib import Path

import pytest
from harness import FLEET, SIM, run, wait_until
from two_hosts import NFT, two_hosts

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.ros.bringup.discovery import local_only, to_reach
from rmfs_fleet.ros.bringup.namespaces import held_namespace, is_held

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
SITE = """
format: 1
grid: P..S
agvs: [{id: a, home: [1, 0]}]
tasks: [{id: t, pod: [0, 0]}]
"""
PEER = """<profiles><participant profile_name="own" is_default_profile="true"><rtps><builtin>
<initialPeersList><locator><udpv4><address>{}</address></udpv4></locator></initialPeersList>
</builtin></rtps></participant></profiles>"""
COUNT_UDP = """
add counter netdev link udp_in
insert rule netdev link arrival ip saddr {} ip protocol udp counter name udp_in
"""
STATUS = [*FLEET, "status"]
SIMULATIONS = {
    "command": [*SIM, "../site.yaml", "--keep-running", "--allocator=greedy"],
    "launch": [
        *("ros2", "launch", "rmfs_fleet", "sim.launch.py", "rviz:=false"),
        *("scenario:=../site.yaml", "keep_running:=true", "allocator:=greedy"),
    ],
}


def test_a_middleware_that_cannot_be_confined_is_refused(monkeypatch):
    identifier = "rclpy.utilities.get_rmw_implementation_identifier"
    monkeypatch.setattr(identifier, lambda: "rmw_zenoh_cpp")
    with pytest.raises(InputError, match="rmw_zenoh_cpp cannot be kept to this machine"):
        local_only()
    monkeypatch.setattr(identifier, lambda: "rmw_cyclonedds_cpp")
    monkeypatch.setenv("CYCLONEDDS_URI", "site.xml")
    assert local_only()["CYCLONEDDS_URI"] == ""


def test_commands_leave_a_subnet_only_for_a_simulation_in_their_namespace(monkeypatch):
    monkeypatch.setenv(RANGE, "SUBNET")
    with held_namespace("/a", is_local=True), held_namespace("/b", is_local=False):
        assert to_reach("a")[RANGE] == "LOCALHOST"
        assert to_reach("/b") == to_reach("/") == {}
    assert to_reach("a") == {}


def test_on_humble_commands_do_as_serve_does(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    monkeypatch.delenv(RANGE)
    assert to_reach("/")["ROS_LOCALHOST_ONLY"] == "1"
    with held_namespace("/", is_local=False):
        assert to_reach("/") == {}


@pytest.mark.slow
@pytest.mark.parametrize("launcher", SIMULATIONS)
def test_a_simulation_and_its_commands_send_nothing_to_the_network(monkeypatch, launcher):
    if launcher == "launch" and not shutil.which("ros2"):
        pytest.skip("there is no ros2 command")
    Path("site.yaml").write_text(SITE)
    monkeypatch.setenv(RANGE, "SUBNET")
    monkeypatch.delenv("SKIP_DEFAULT_XML_FILE")
    with two_hosts("desk", "floor", lost_percent=1) as (desk, floor):
        floor.administer(NFT, "-f", "-", script=COUNT_UDP.format(desk.address))
        # Each host also has the other in ROS_STATIC_PEERS.
        server = f"{floor.address}:11811"
        (desk.folder / "variables.json").write_text(json.dumps({"ROS_DISCOVERY_SERVER": server}))
        for name in ("own", "DEFAULT_FASTDDS_PROFILES", "DEFAULT_FASTRTPS_PROFILES"):
            (desk.folder / f"{name}.xml").write_text(PEER.format(floor.address))
        shell = [
            f"ROS_DISCOVERY_SERVER={server}",
            f"FASTDDS_ENVIRONMENT_FILE={desk.folder}/variables.json",
            *(
                f"FAST{each}_DEFAULT_PROFILES_FILE={desk.folder}/own.xml"
                for each in ("DDS", "RTPS")
            ),
        ]

        def finds_a_fleet(host, *words):
            return run(*host.command(*words), status=None).returncode == 0

        def holds_the_namespace():
            assert simulation.poll() is None, (desk.folder / "simulation.log").read_text()
            return desk.call(is_held, "/", is_local=True)

        simulation = desk.start("simulation", *shell, *SIMULATIONS[launcher])
        wait_until(holds_the_namespace)
        assert finds_a_fleet(desk, *shell, *STATUS, "--timeout=120")
        assert not finds_a_fleet(floor, *STATUS, "--timeout=8")
        assert floor.packets()["udp_in"] == 0

        simulation.terminate()
        simulation.wait()
        assert not finds_a_fleet(desk, *STATUS, "--timeout=3")
        assert floor.packets()["udp_in"] > 0
