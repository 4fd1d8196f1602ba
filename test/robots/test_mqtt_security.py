"""TLS and passwords, against a real broker."""

import re
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest
import trustme
from vehicles import HANG_S, Plant, needs_mosquitto
from warehouses import drawn

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.robots.vda5050.broker import PASSWORD_VARIABLE, broker_of
from rmfs_fleet.robots.vda5050.link import Change, Link
from rmfs_fleet.simulation.vda5050.mosquitto import HOST, free_port, mosquitto

SECRET = "s3cret-for-a-test"


def first_news(broker):
    link, deadline = Link(broker), time.monotonic() + HANG_S
    link.open([("a", 0)])
    try:
        while not (news := list(link.news())):
            assert time.monotonic() < deadline
            time.sleep(0.01)
    finally:
        link.close()
    return news[0]


@needs_mosquitto
def test_tls_with_a_password(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path("ca.pem")
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path("server.pem")
    subprocess.run(["mosquitto_passwd", "-c", "-b", "users", "fleet", SECRET], check=True)
    (tmp_path / "password").write_text(f"{SECRET}\r\n")
    url = f"mqtts://fleet@{HOST}:{port}"
    with mosquitto(port, "certfile server.pem\nkeyfile server.pem\npassword_file users"):
        assert first_news(broker_of(url, "password", "ca.pem")) == Change("")
        monkeypatch.setenv(PASSWORD_VARIABLE, SECRET)
        assert first_news(broker_of(url, "", "ca.pem")) == Change("")
        assert SECRET not in repr(broker_of(url))
        with pytest.raises(InputError, match="is not trusted"):
            first_news(broker_of(url))
        monkeypatch.setenv(PASSWORD_VARIABLE, "wrong")
        with pytest.raises(InputError, match="refuses us: Not authorized"):
            first_news(broker_of(url, "", "ca.pem"))


@needs_mosquitto
def test_the_documented_access_list_lets_every_message_through(tmp_path):
    class GuardedPlant(Plant):
        def start_broker(self):
            settings = f"password_file {tmp_path}/users\nacl_file {tmp_path}/access"
            return self.server.enter_context(mosquitto(self.port, settings))

        def broker_for(self, user):
            return replace(self.broker, user=user, password=SECRET)

    docs = (Path(__file__).parents[2] / "docs" / "robots.md").read_text()
    (tmp_path / "access").write_text(re.search(r"```text\n(user fleet\n[^`]*)```", docs)[1])
    (tmp_path / "users").touch(0o600)
    for user in ("fleet", "a"):
        subprocess.run(["mosquitto_passwd", "-b", tmp_path / "users", user, SECRET], check=True)
    with GuardedPlant(drawn("S.P", [(1, 0)], [(2, 0)])) as plant:
        robot = plant.master.robots["a"]
        plant.run_for(2)
        assert robot.instant.factsheet is not None
        plant.finish()
        plant.floor.links["a"]._client.socket().shutdown(2)
        plant.until(lambda: "a: it is not connected." in plant.notices)


@pytest.mark.parametrize(
    "url", ["mqtt://me:{}@localhost", "me:{}@localhost", "mqtt://me:{}", "mqtt://me:a/{}@localhost"]
)
def test_a_password_in_the_url_is_refused_and_not_repeated(url):
    with pytest.raises(InputError, match=r"^broker must") as refusal:
        broker_of(url.format(SECRET))
    assert SECRET not in str(refusal.value)
