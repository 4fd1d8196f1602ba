"""Receipts, stows, due times and stock by difference, on a real fleet behind a real server."""

import time
from datetime import datetime, timedelta, timezone

import pytest
from http_clients import fleet_and_client, metrics_of, refusal
from picking_runs import HOMES, RIGHT, shop, with_dock

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.model.moments import unix_time_of

POD = (1, 2)
SHOP = with_dock(shop({POD: {"k": 5}}, confirm=True, pod_capacity=20))


def lines(**quantities):
    return [{"sku": sku, "quantity": quantity} for sku, quantity in quantities.items()]


@pytest.fixture(scope="module")
def standing():
    with fleet_and_client(SHOP) as (_, client):
        yield client


def test_a_receipt_is_new_then_repeated_listed_and_cancelled(standing):
    receipt = {"id": "r/1", "lines": lines(k=2, m=1)}
    new, repeated = (standing.post("/v1/receipts", json=receipt) for _ in range(2))
    assert (new.status_code, repeated.status_code) == (201, 200)
    path = new.headers["Location"]
    assert standing.get(path).json().items() >= (receipt | {"left": receipt["lines"]}).items()
    other = receipt | {"lines": lines(k=3)}
    assert refusal(standing.post("/v1/receipts", json=other)) == (409, "id")
    assert refusal(standing.post("/v1/receipts", json=other | {"urgent": True})) == (422, "urgent")
    assert refusal(standing.get("/v1/orders/r%2F1")) == (404, "id")
    assert [standing.delete(path).json()["state"] for _ in range(2)] == ["cancelled"] * 2
    for state, ids in (("open", []), ("cancelled", ["r/1"])):
        listed = standing.get("/v1/receipts", params={"state": state}).json()["items"]
        assert [each["id"] for each in listed] == ids


def test_stows_are_no_picks_and_what_is_not_stowed_gets_another_pod():
    with fleet_and_client(SHOP) as (fleet, client):

        def next_stow():
            (stow,) = fleet.until(lambda: client.get("/v1/stows").json()["items"])
            return stow, f"/v1/stows/{stow['number']}/confirm"

        client.post("/v1/receipts", json={"id": "r", "lines": lines(m=8)})
        first, path = next_stow()
        assert (first["receipt"], first["quantity"], first["station"]) == ("r", 8, list(RIGHT))
        assert client.get("/v1/stows?station=8,0").json()["items"] == [first]
        assert client.get("/v1/stows?station=2,0").json()["items"] == []
        assert client.get("/v1/picks").json()["items"] == []
        assert refusal(client.post(path.replace("stows", "picks"))) == (404, "number")
        assert refusal(client.post(path, json={"stowed": 9})) == (422, "stowed")
        answers = [client.post(path, json={"stowed": 3, "full": True}).json() for _ in range(2)]
        assert answers == [{"changed": True}, {"changed": False}]
        assert client.get("/v1/receipts/r").json()["left"] == lines(m=5)
        assert fleet.managers.allocator.store.stock.full == {tuple(first["pod"])}
        fleet.step()
        assert metrics_of(client)["rmfs_receipts_open",] == 1

        second, path = next_stow()
        assert (second["quantity"], second["pod"] != first["pod"]) == (5, True)
        client.post(path)
        fleet.until(lambda: [agv.cell for agv in fleet.gateway.status().agvs] == HOMES[:3])
        assert client.get("/v1/receipts/r").json()["state"] == "served"
        picking, metrics = client.get("/v1/status").json()["picking"], metrics_of(client)
        assert picking["items_stowed"] == metrics["rmfs_items_stowed_total",] == 8
        assert (
            metrics["rmfs_receipts_done_total",]
            == metrics["rmfs_dock_to_stock_seconds_count",]
            == 1
        )
        assert metrics["rmfs_dock_to_stock_seconds_sum",] == picking["mean_dock_to_stock_s"] > 0
        assert audit(SHOP, fleet.stop()) == []


def test_a_stow_station_is_listed_and_closed():
    with fleet_and_client(SHOP) as (fleet, client):
        assert client.patch("/v1/stations/8/0", json={"open": False}).status_code == 204
        client.post("/v1/receipts", json={"id": "r", "lines": lines(m=8)})
        fleet.step(2)
        stations = client.get("/v1/stations").json()["items"]
        kinds = [(each["picks"], each["stows"], each["is_open"]) for each in stations]
        assert kinds == [(True, False, True), (False, True, False)]
        assert client.get("/v1/stations/8/0").json() == stations[1]
        assert "closed" in client.get("/v1/receipts/r").json()["reason"]


def test_an_order_says_that_it_is_at_risk_and_then_that_it_was_late():
    with fleet_and_client(SHOP) as (fleet, client):

        def standing_of(name):
            order = client.get(f"/v1/orders/{name}").json()
            return order["state"], order["at_risk"], order["late"]

        before = time.time()
        new = client.post("/v1/orders", json={"id": "soon", "lines": lines(k=1), "due_in_s": 5})
        assert before - 0.01 < unix_time_of(new.json()["due_at"], "") - 5 < time.time() + 0.01
        client.post("/v1/orders", json={"id": "later", "lines": lines(k=1), "due_in_s": 9000.5})
        fleet.step(2)
        assert standing_of("soon") == ("open", True, False)
        assert standing_of("later") == ("open", False, False)
        assert metrics_of(client)["rmfs_orders_at_risk",] == 1
        for _ in range(2):
            (pick,) = fleet.until(lambda: client.get("/v1/picks").json()["items"])
            assert client.get("/v1/stows").json()["items"] == []
            assert client.post(f"/v1/stows/{pick['number']}/confirm").status_code == 404
            client.post(f"/v1/picks/{pick['number']}/confirm")
        fleet.step()
        assert standing_of("soon") == ("served", False, True)
        assert standing_of("later") == ("served", False, False)
        metrics = metrics_of(client)
        assert (metrics["rmfs_orders_late_total",], metrics["rmfs_orders_at_risk",]) == (1, 0)


def test_a_due_time_in_any_zone_is_shown_in_utc(standing):
    due = (datetime.now(timezone.utc) + timedelta(days=1)).replace(microsecond=0)
    in_utc, elsewhere = f"{due:%Y-%m-%dT%H:%M:%SZ}", due.astimezone(timezone(timedelta(hours=-5)))
    for name, given, shown in (
        ("a", in_utc, in_utc),
        ("b", elsewhere.isoformat(), in_utc),
        ("c", None, None),
    ):
        order = {"id": name, "lines": lines(k=1), "due_at": given}
        assert standing.post("/v1/orders", json=order).json()["due_at"] == shown


def test_a_repeat_keeps_the_first_due_time(standing):
    order = {"id": "again", "lines": lines(k=1)}
    new, repeat = (standing.post("/v1/orders", json=order | {"due_in_s": s}) for s in (900, 60))
    assert (new.status_code, repeat.status_code) == (201, 200)
    assert repeat.json()["due_at"] == new.json()["due_at"] is not None


@pytest.mark.parametrize(
    ("due", "field", "cause"),
    [
        ({"due_at": "2027-03-01T16:30:00"}, "due_at", "due_at has no time zone"),
        ({"due_at": "2027-03-01"}, "due_at", "due_at has no time zone"),
        ({"due_at": "tomorrow"}, "due_at", "ISO 8601"),
        ({"due_at": 1_800_000_000}, "due_at", "must be a string"),
        ({"due_at": "0001-01-01T00:00:00+14:00"}, "due_at", "within 1,000,000,000 s"),
        ({"due_at": "2027-03-01T16:30:00Z", "due_in_s": 0}, "due_at", "not both"),
        ({"due_in_s": "5"}, "due_in_s", "number"),
        ({"due_in_s": 1e10}, "due_in_s", "1000000000"),
    ],
)
def test_a_due_time_that_is_unclear_is_refused(standing, due, field, cause):
    answer = standing.post("/v1/orders", json={"id": "bad", "lines": lines(k=1)} | due)
    assert refusal(answer) == (422, field)
    assert cause in answer.json()["error"]


def test_stock_is_changed_by_a_difference_once_and_wholly_or_not_at_all(standing):
    def adjust(name, **changes):
        change = {"id": name, "pod": POD, "lines": lines(**changes)}
        return standing.post("/v1/stock/adjustments", json=change)

    assert [adjust("c", k=-2, m=4).json()["changed"] for _ in range(2)] == [True, False]
    assert refusal(adjust("c", k=-1)) == (409, "id")
    assert "has 3 of k, so 4 cannot be taken" in adjust("d", m=1, k=-4).json()["error"]
    assert "has room for 20" in adjust("d", m=14).json()["error"]
    assert standing.get("/v1/pods/1/2").json()["stock"] == lines(k=3, m=4)


def test_the_read_only_token_reads_goods_and_changes_none():
    tokens = {"token": "t" * 16, "read_token": "r" * 16}
    with fleet_and_client(SHOP, **tokens) as (_, client):
        client.headers["Authorization"] = f"Bearer {tokens['read_token']}"
        for path in ("receipts", "stows/1/confirm", "stock/adjustments"):
            assert client.post(f"/v1/{path}", json={}).status_code == 403
        assert client.delete("/v1/receipts/r").status_code == 403
        assert [client.get(f"/v1/{path}").status_code for path in ("receipts", "stows")] == [
            200
        ] * 2
