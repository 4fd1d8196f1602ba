"""Who is let in, and the limits. Every server here is the test's own, on loopback."""

import logging
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from http_clients import answer_on, client_of, connected, eventually, refusal
from served import served
from warehouses import hall

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.web.access import Access, access_of
from rmfs_fleet.web.limits import Limits
from rmfs_fleet.web.server import serving

TOKEN, READ_TOKEN = "w" * 16, "r" * 16
PUBLIC = "https://fleet.example.com"
PAUSE = {"json": {"paused": False}}
HEAD = b"PUT /v1/pause HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"


@pytest.fixture(scope="module")
def gateway():
    with served(hall(tasks=0)) as fleet:
        yield fleet.gateway


@contextmanager
def server(gateway, **access):
    with serving(gateway, Access(**access)) as running, client_of(running.url) as client:
        yield client


@pytest.fixture(scope="module")
def usual(gateway):
    with server(gateway) as client:
        yield client


@pytest.fixture(scope="module")
def locked(gateway):
    with server(gateway, token=TOKEN, read_token=READ_TOKEN, origins=(PUBLIC,)) as client:
        yield client


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.mark.parametrize(
    ("address", "url"),
    [
        ("80", "http://127.0.0.1:80"),
        ("[::1]:0", "http://[::1]:0"),
        ("localhost:1", "http://localhost:1"),
    ],
)
def test_loopback_needs_no_token(address, url):
    assert access_of(address, environment={}).url() == url


@pytest.mark.parametrize(
    ("address", "environment", "origins", "cause"),
    [
        ("0.0.0.0:80", {}, [], "needs a token"),
        ("[::]:80", {"RMFS_FLEET_TOKEN": " "}, [], "needs a token"),
        ("localhost.example.com:80", {"RMFS_FLEET_READ_TOKEN": TOKEN}, [], "needs a token"),
        ("80", {}, [PUBLIC], "needs a token"),
        ("80", {"RMFS_FLEET_READ_TOKEN": TOKEN}, [], "needs a token"),
        ("80", {"RMFS_FLEET_TOKEN": TOKEN[1:]}, [], "16 to 512"),
        ("80", {"RMFS_FLEET_TOKEN": TOKEN, "RMFS_FLEET_READ_TOKEN": TOKEN}, [], "must differ"),
        ("80", {"RMFS_FLEET_TOKEN": TOKEN}, [PUBLIC + "/fleet"], "no path"),
        *((address, {}, [], "PORT") for address in ("", ":80", "65536", "::1:80", "-1", "٨٠")),
    ],
)
def test_it_refuses_to_start(address, environment, origins, cause):
    with pytest.raises(InputError, match=cause) as refused:
        access_of(address, origins=origins, environment=environment)
    assert TOKEN[1:] not in str(refused.value)


def test_a_tokens_file_comes_before_its_variable(tmp_path):
    file, environment = tmp_path / "token", {"RMFS_FLEET_TOKEN": READ_TOKEN}
    file.write_text(TOKEN + "\n")
    access = access_of(
        "0.0.0.0:80", file, origins=[PUBLIC.upper() + ":443/"], environment=environment
    )
    assert (access.token, access.origins) == (TOKEN, (PUBLIC,))
    assert TOKEN not in repr(access)
    file.write_text("\n")
    with pytest.raises(InputError, match="is empty"):
        access_of("80", file)
    with pytest.raises(InputError, match="No such file") as refused:
        access_of("80", TOKEN)
    assert TOKEN not in str(refused.value)


def test_a_taken_port_is_named(gateway, usual):
    port = usual.base_url.port
    with pytest.raises(InputError, match=f"{port}.*in use"), server(gateway, port=port):
        pass


def test_without_the_extra_it_says_what_to_install():
    script = (
        "import sys; sys.modules.update(fastapi=None, starlette=None, uvicorn=None)\n"
        "from rmfs_fleet.web.server import require_web; require_web()"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert b'InputError: serving HTTP needs fastapi: pip install ".[web]"' in ended.stderr


def test_every_route_needs_the_token_and_every_change_the_right_one(locked, caplog):
    caplog.set_level(logging.DEBUG)
    paths = locked.get("/openapi.json", headers=bearer(READ_TOKEN)).json()["paths"]
    assert len(paths) > 15
    for path, methods in (paths | {"/openapi.json": ["get"]}).items():
        for method in methods:
            response = locked.request(method, path)
            assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer")
            if method != "get":
                assert locked.request(method, path, headers=bearer(READ_TOKEN)).status_code == 403
    for wrong in (
        f"Bearer {TOKEN}w",
        f"Bearer {TOKEN[1:]}",
        f"Basic {TOKEN}",
        TOKEN,
        b"Bearer \xff",
    ):
        assert locked.get("/v1/status", headers={"Authorization": wrong}).status_code == 401
    assert locked.put("/v1/pause", headers=bearer(TOKEN), **PAUSE).status_code == 204
    assert TOKEN not in caplog.text


@pytest.mark.parametrize(
    ("headers", "field"),
    [
        ({"Origin": "https://other.example"}, "Origin"),
        ({"Origin": "null"}, "Origin"),
        ({"Origin": "http://127.0.0.1:1"}, "Origin"),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, "Origin"),
        ({"Host": "other.example", "Origin": "http://other.example"}, "Host"),
        ({"Host": "127.0.0.1.example"}, "Host"),
        ({"Host": "localhost@other.example"}, "Host"),
    ],
)
def test_another_site_is_refused_even_with_the_token(usual, locked, headers, field):
    for client in (usual, locked):
        assert refusal(client.get("/v1/status", headers=headers | bearer(TOKEN))) == (403, field)
        assert client.put("/v1/pause", headers=headers | bearer(TOKEN), **PAUSE).status_code == 403


def test_its_own_site_is_let_in_directly_and_through_a_tunnel_or_proxy(usual, locked):
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    for headers in ({"Origin": str(usual.base_url)}, tunnel, link):
        assert usual.get("/v1/status", headers=headers).status_code == 200
    for headers in ({"Origin": PUBLIC}, {"Origin": PUBLIC, "Host": "fleet.example.com"}):
        assert locked.put("/v1/pause", headers=headers | bearer(TOKEN), **PAUSE).status_code == 204
        assert usual.put("/v1/pause", headers=headers, **PAUSE).status_code == 403


def test_answers_refusals_and_failures_have_the_security_headers(
    usual, locked, gateway, monkeypatch
):
    responses = [usual.get("/v1/status"), usual.get("/none"), locked.get("/metrics")]
    monkeypatch.delattr(type(gateway), "ask")
    responses.append(usual.get("/v1/tasks/t", headers={"Connection": "close"}))
    assert [response.status_code for response in responses] == [200, 404, 401, 500]
    for response in responses:
        assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
        assert response.headers["X-Content-Type-Options"] == "nosniff"


def test_a_body_may_fill_the_limit_and_no_more(usual):
    body = b'{"paused": false}'.ljust(Limits().body_bytes)
    headers = {"Content-Type": "application/json", "Connection": "close"}
    for content in (body, iter([body[:9], body[9:]])):
        assert usual.put("/v1/pause", content=content, headers=headers).status_code == 204
    for content in (body + b" ", iter([body, b" "]), body * 8):
        assert usual.put("/v1/pause", content=content, headers=headers).status_code == 413
    with connected(str(usual.base_url), HEAD + b"Content-Length: 9999999999\r\n\r\n") as unsent:
        assert answer_on(unsent)[0] == 413


def test_slow_and_silent_clients_are_dropped(gateway):
    with server(gateway, limits=Limits(body_s=0.2, idle_s=0.5)) as client:
        url = str(client.base_url)
        with (
            connected(url, HEAD + b"Content-Length: 20\r\n\r\n{") as slow,
            connected(url, HEAD) as unfinished,
            connected(url) as silent,
        ):
            status, _, body = answer_on(slow)
            assert (status, body["error"]) == (408, "the body did not arrive within 0.2 s")
            assert unfinished.recv(1) == silent.recv(1) == b""


def test_strangers_cannot_use_up_the_operators_rate(gateway):
    with server(gateway, token=TOKEN, limits=Limits(requests_a_second=2)) as client:
        eventually(lambda: client.get("/v1/status").status_code == 429)
        assert client.get("/v1/status", headers=bearer(TOKEN)).status_code == 200
        flood = (client.get("/v1/pause", headers=bearer(TOKEN)) for _ in range(100))
        refused = next(response for response in flood if response.status_code == 429)
        time.sleep(int(refused.headers["Retry-After"]))
        assert client.get("/v1/status", headers=bearer(TOKEN)).status_code == 200


def test_streams_and_connections_are_limited_until_one_closes(gateway):
    with server(gateway, limits=Limits(streams=1, connections=3)) as client, ExitStack() as held:
        url = str(client.base_url)
        with client.stream("GET", "/v1/events"):
            refused = client.get("/v1/events")
            assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
            assert "1 streams are open" in refused.text
        eventually(lambda: "rmfs_http_streams 0.0" in client.get("/metrics").text)
        for _ in range(3):
            last = held.enter_context(connected(url, HEAD))
        status, headers, body = answer_on(last)
        assert (status, headers["Retry-After"]) == (503, "1")
        assert "3 connections are open" in body["error"]
        held.close()
        with client_of(url, headers={"Connection": "close"}) as other:
            eventually(lambda: other.get("/v1/status").status_code == 200)
