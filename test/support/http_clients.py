"""Clients of a test's own server: an ordinary one, a bare socket, and a reader of events."""

import json
import socket
import time
from contextlib import contextmanager
from http.client import HTTPResponse
from itertools import islice
from urllib.parse import urlsplit

import httpx
from prometheus_client.parser import text_string_to_metric_families
from served import served

PATIENCE_S = 30


def client_of(url, **options):
    # Loading certificates would take longer than most tests.
    return httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False, verify=False, **options)


@contextmanager
def fleet_and_client(scenario, **options):
    with served(scenario, **options) as fleet, client_of(fleet.url) as client:
        yield fleet, client


def refusal(response):
    assert response.json()["error"]
    return response.status_code, response.json()["field"]


def metrics_of(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    return {(sample.name, *sample.labels.values()): sample.value for sample in samples}


def connected(url, first_words=b"", receive_buffer=None):
    connection = socket.socket()
    connection.settimeout(PATIENCE_S)
    if receive_buffer:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    connection.connect(("127.0.0.1", urlsplit(url).port))
    connection.sendall(first_words)
    return connection


def answer_on(connection):
    with HTTPResponse(connection) as response:
        response.begin()
        return response.status, response.headers, json.loads(response.read())


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def events_in(response):
    """Each as (id, kind, data)."""
    assert response.status_code == 200
    fields, deadline = {}, time.monotonic() + PATIENCE_S
    for line in response.iter_lines():
        assert time.monotonic() < deadline
        if not line and "data" in fields:
            yield int(fields.get("id", 0)), fields["event"], json.loads(fields["data"])
            fields = {}
        name, _, value = line.partition(": ")
        fields[name] = value


def first_events(client, count, **request):
    with client.stream("GET", "/v1/events", **request) as response:
        return list(islice(events_in(response), count))
