"""What arrives at a node: nothing through shared memory, and twice only what may come twice."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import PATIENCE_S, ROOT
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from rmfs_fleet.cli import remote
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import RunError
from rmfs_fleet.ros import client
from rmfs_fleet.ros.messages import services, topics


@pytest.mark.parametrize(
    ("profile", "is_through_memory"),
    [
        (None, False),
        pytest.param((ROOT / "config" / "fastdds.xml").read_text(), False, marks=pytest.mark.slow),
        ('<profiles><participant profile_name="own"><rtps/></participant></profiles>', True),
    ],
    ids=["no_profile", "lossy_link", "own_participant"],
)
def test_a_node_has_no_port_in_shared_memory_to_leave_behind(
    supervisor, observer, monkeypatch, profile, is_through_memory
):
    if profile:
        Path("own.xml").write_text(profile)
        monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(Path("own.xml").resolve()))
        monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(Path("own.xml").resolve()))
        monkeypatch.setattr(supervisor, "_is_simulation", False)  # That takes no profile.
    supervisor.start("fleet_executor", {})
    observer.until(lambda: observer.count_subscribers(topics.REPORT.name))
    files = Path(f"/proc/{supervisor.processes['fleet_executor'].pid}/fd").iterdir()
    # A port's one reader holds its exclusive lock.
    ports = [file for file in files if re.search(r"_port\d+_el$", str(file.resolve()))]
    assert bool(ports) == is_through_memory
    if not is_through_memory:
        threads = Path(f"/proc/{supervisor.processes['fleet_executor'].pid}/task").glob("*/comm")
        # Those that look up types can crash the process as it ends.
        assert not [name for name in threads if name.read_text().startswith("dds.tls")]
        assert "XMLPARSER" not in supervisor.last_words("fleet_executor")


@pytest.mark.parametrize(
    ("name", "risky"),
    [
        ("set_stock", requests.SetStock.of([((1, 2), "k", 1)])),
        ("correct_pod", requests.CorrectPod((0, 0), cell=(1, 2))),
        ("set_paused", requests.SetPaused(False)),
    ],
)
def test_an_unanswered_request_is_repeated_only_if_that_can_undo_nothing(
    observer, monkeypatch, name, risky
):
    monkeypatch.setattr(client, "_ASK_AGAIN_S", 0.0)
    pauses, others, group = [], [], ReentrantCallbackGroup()

    async def answer(request, response):
        """Only to a pause, and only once that is repeated."""
        heard = pauses if getattr(request, "paused", False) else others
        heard.append(request)
        if heard is others or len(pauses) == 1:
            await Future()
        response.accepted = True
        return response

    def ask():
        with remote.Fleet("/", PATIENCE_S).connected() as fleet:
            fleet.ask(requests.SetPaused(True), PATIENCE_S)
            fleet.ask(risky, 0.5)

    # Services are discovered in this order, so the other is known once the pause is answered.
    for service in dict.fromkeys((services.BY_NAME[name], services.SET_PAUSED)):
        observer.create_service(service.type, service.name, answer, callback_group=group)
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(ask)
        observer.until(lambda: asking.done() and others)
    assert len(others) == 1
    assert isinstance(asking.exception(), RunError)
    assert f"{name} was sent once, and may have been carried out" in str(asking.exception())
