"""Streams of events, and the example that follows one."""

import os
import subprocess
import sys
import threading
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import pytest
from http_clients import (
    client_of,
    connected,
    events_in,
    eventually,
    first_events,
    fleet_and_client,
    refusal,
)
from served import served
from warehouses import hall

from rmfs_fleet.model import requests
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal import events as journal
from rmfs_fleet.storage.journal.backup import back_up, restore
from rmfs_fleet.web import feed
from rmfs_fleet.web.access import Access
from rmfs_fleet.web.limits import Limits
from rmfs_fleet.web.server import serving

EXAMPLES = Path(__file__).parents[2] / "examples"
EMPTY = hall(tasks=0)
FOLLOW = b"GET /v1/events HTTP/1.1\r\nHost: localhost\r\n\r\n"


def submit(fleet, count, prefix="t"):
    for number in range(count):
        fleet.gateway.ask(requests.SubmitTask(f"{prefix}{number}", (1, 2)))
    return fleet.gateway.newest_event()


def ids(events, count=None):
    return [event[0] for event in islice(events, count)]


def test_a_client_that_reconnects_misses_none_and_gets_none_twice(tmp_path, monkeypatch):
    # Late streams then cross from the journal's pages to what the feed holds.
    monkeypatch.setattr(journal, "EVENTS_A_PAGE", 3)
    monkeypatch.setattr(feed, "_EVENTS_HELD", 4)
    seen = []
    for run in ('"data: <b>', "b"):
        with fleet_and_client(EMPTY, state=tmp_path) as (fleet, client):
            for turn in range(2):
                submit(fleet, 8, f"{run} early {turn} ")
                resume = {"Last-Event-ID": str(seen[-1][0])} if seen else {}
                with client.stream("GET", "/v1/events?after=0", headers=resume) as response:
                    newest = submit(fleet, 8, f"{run} late {turn} ")
                    seen += islice(events_in(response), newest - len(seen))
            assert first_events(client, 2, params={"after": 5}) == seen[5:7]
    assert ids(seen) == list(range(1, newest + 1))
    tasks = [data["task"] for _, kind, data in seen if kind == "task_accepted"]
    assert (len(set(tasks)), tasks[0]) == (64, '"data: <b> early 0 0')


def test_a_client_too_far_behind_or_ahead_is_told(monkeypatch):
    monkeypatch.setattr(journal, "EVENTS_KEPT", 5)
    with fleet_and_client(EMPTY) as (fleet, client):
        newest = submit(fleet, 10)
        behind = client.get("/v1/events", headers={"Last-Event-ID": str(newest - 6)})
        assert refusal(behind) == (410, "Last-Event-ID")
        assert (behind.json()["oldest"], behind.json()["newest"]) == (newest - 4, newest)
        assert refusal(client.get(f"/v1/events?after={newest + 1}")) == (409, "after")
        for request in ({}, {"params": {"after": newest - 5}}):
            assert ids(first_events(client, 5, **request)) == list(range(newest - 4, newest + 1))
        with client.stream("GET", f"/v1/events?after={newest}") as response:
            with monkeypatch.context() as unheard:
                unheard.setattr(fleet.gateway, "newest_event", lambda: newest)
                submit(fleet, 10, "u")
            ((number, kind, data),) = events_in(response)
        assert (number, kind) == (0, "refused")
        assert "too far behind" in data["error"]


def test_an_id_of_another_journal_is_refused_though_this_one_has_it_too(tmp_path):
    def resumed(state, prefix):
        with fleet_and_client(EMPTY, state=state) as (fleet, client):
            submit(fleet, 9, prefix)
            with client.stream("GET", "/v1/events", params=kept) as response:
                if response.status_code == 200:
                    return next(events_in(response))[0]
                response.read()
            assert response.json()["journal"] == first_events(client, 1)[0][2]["journal"]
            return refusal(response)

    with fleet_and_client(EMPTY, state=tmp_path / "state") as (fleet, client):
        back_up(tmp_path / "state", tmp_path / "backup")
        number, _, data = first_events(client, submit(fleet, 3))[-1]
    kept = {"after": number, "journal": data["journal"]}
    restore(tmp_path / "backup", tmp_path / "restored")
    for other in None, tmp_path / "new", tmp_path / "restored":
        assert resumed(other, "u") == (409, "journal")
    assert resumed(tmp_path / "state", "u") == number + 1


@pytest.mark.parametrize("count", [1, 3, 9])
def test_a_stream_ends_and_says_so_when_the_fleet_begins_another_journal(monkeypatch, count):
    monkeypatch.setattr(feed, "_READ_ANYWAY_S", 0.1)
    with fleet_and_client(EMPTY) as (fleet, client), served(EMPTY) as other:
        newest, _ = submit(fleet, 3), submit(other, count)
        with client.stream("GET", f"/v1/events?after={newest}") as response:
            for name in ("ask", "newest_event"):
                monkeypatch.setattr(fleet.gateway, name, getattr(other.gateway, name))
            ((_, kind, data),) = events_in(response)
        assert (kind, data["journal"]) == (
            "refused",
            other.gateway.ask(requests.ListEvents(0)).journal,
        )


def test_all_streams_share_one_reader_and_get_the_last_events(monkeypatch):
    monkeypatch.setattr(feed, "_READ_ANYWAY_S", 3600)
    with served(EMPTY) as fleet, ExitStack() as streams:
        with serving(fleet.gateway, Access(limits=Limits(keep_alive_s=0.05))) as server:
            client = streams.enter_context(client_of(server.url))
            responses = [
                streams.enter_context(client.stream("GET", "/v1/events")) for _ in range(9)
            ]
            assert ": keep-alive" in islice(responses.pop().iter_lines(), 20)
            reads, read = [], fleet.gateway.ask
            monkeypatch.setattr(fleet.gateway, "ask", lambda it: reads.append(it) or read(it))
            newest = submit(fleet, 2)
        assert [ids(events_in(each)) for each in responses] == [list(range(1, newest + 1))] * 8
        assert sum(isinstance(each, requests.ListEvents) for each in reads) <= 3


@pytest.mark.slow
def test_a_stalled_client_holds_up_neither_others_nor_the_end():
    with served(EMPTY) as fleet, ExitStack() as held:
        with (
            serving(fleet.gateway, Access(limits=Limits(stalled_s=0.5))) as server,
            client_of(server.url) as client,
        ):
            held.enter_context(connected(server.url, FOLLOW, receive_buffer=1024))
            eventually(lambda: "rmfs_http_streams 1.0" in client.get("/metrics").text)
            newest = submit(fleet, 2500, "t" * 190)
            assert ids(first_events(client, newest)) == list(range(1, newest + 1))
            eventually(lambda: "rmfs_http_streams 0.0" in client.get("/metrics").text)
        threads = [thread for thread in threading.enumerate() if thread.name == "http"]
        with serving(fleet.gateway, Access()) as server, client_of(server.url) as client:
            held.enter_context(connected(server.url, FOLLOW, receive_buffer=1024))
            eventually(lambda: "rmfs_http_streams 1.0" in client.get("/metrics").text)
        assert [thread for thread in threading.enumerate() if thread.name == "http"] == threads


def test_the_example_has_its_pods_brought_and_confirms_them():
    token = "t" * 16
    with served(load_scenario(EXAMPLES / "counter.yaml"), speed=200, token=token) as fleet:
        ended = subprocess.run(
            [sys.executable, "-I", "-S", EXAMPLES / "warehouse_system.py", fleet.url],
            env=os.environ | {"RMFS_FLEET_TOKEN": token, "no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=60,
            check=False,
        )
        assert (ended.returncode, ended.stderr) == (0, "")
        assert ended.stdout.count("pod_arrived") == ended.stdout.count("task_served") == 3
        assert len(fleet.gateway.ask(requests.ListTasks("served", limit=10)).items) == 3
