"""The routes, on a real fleet behind a real server."""

import json
from dataclasses import replace
from urllib.parse import quote

import pytest
from http_clients import first_events, fleet_and_client, metrics_of, refusal
from picking_runs import LEFT, shop
from warehouses import hall

from rmfs_fleet.analysis.report.status_json import status_json
from rmfs_fleet.model.scenario import Agv, Battery
from rmfs_fleet.web.limits import Limits

JSON = {"Content-Type": "application/json"}
POD, OTHER_POD = [1, 2], [2, 2]


@pytest.fixture(scope="module")
def standing():
    """A fleet that no test steps."""
    with fleet_and_client(shop({(1, 2): {"k": 5}}, confirm=True)) as (_, client):
        yield client


@pytest.fixture
def picking():
    with fleet_and_client(shop({(1, 2): {"k": 5}}, confirm=True)) as both:
        yield both


def test_a_task_is_new_then_repeated_and_its_id_is_no_others(standing):
    task = {"id": "t", "pod": POD, "station": list(LEFT), "urgent": True}
    new, repeated = (standing.post("/v1/tasks", json=task) for _ in range(2))
    assert (new.status_code, repeated.status_code) == (201, 200)
    assert new.json().items() >= (task | {"state": "open"}).items()
    assert repeated.json().items() >= task.items()
    assert refusal(standing.post("/v1/tasks", json=task | {"pod": OTHER_POD})) == (409, "id")
    assert standing.post("/v1/tasks/t/confirm").status_code == 409
    assert standing.patch("/v1/tasks/t", json={"urgent": False}).json()["urgent"] is False
    assert [standing.delete("/v1/tasks/t").json()["state"] for _ in range(2)] == ["cancelled"] * 2


def test_a_task_of_the_scenarios_that_is_not_yet_due_can_be_repeated():
    scenario = hall(tasks=2, every_s=500)
    with fleet_and_client(scenario) as (_, client):
        repeated = client.post("/v1/tasks", json={"id": "2", "pod": scenario.tasks[1].pod})
        assert (repeated.status_code, repeated.json()["state"]) == (200, "open")


@pytest.mark.parametrize(
    "name",
    [
        "a/b",
        "x/confirm",
        "confirm",
        "a%2Fb",
        "50%",
        "a?b#c",
        " ü 货 ",
        "<b>\"'\\",
        "..",
        "/",
        "a+b",
    ],
)
def test_any_printable_id_comes_back_from_its_location(standing, name):
    for folder, body in (
        ("tasks", {"pod": POD}),
        ("orders", {"lines": [{"sku": name, "quantity": 1}]}),
    ):
        new = standing.post(f"/v1/{folder}", json={"id": name} | body)
        assert new.status_code == 201
        location = new.headers["Location"]
        assert location.isascii()
        assert standing.get(location).json().items() >= ({"id": name} | body).items()
        assert standing.delete(location).json()["state"] == "cancelled"


def test_an_encoded_slash_is_part_of_the_id(standing):
    standing.post("/v1/tasks", json={"id": "y/confirm", "pod": POD})
    assert standing.get("/v1/tasks/y%2Fconfirm").json()["id"] == "y/confirm"
    assert standing.delete("/v1/tasks/y/confirm").headers["Allow"] == "POST"
    standing.post("/v1/tasks", json={"id": "y/z", "pod": POD})
    assert standing.get("/v1/tasks/y/z").json()["id"] == "y/z"
    assert standing.post("/v1/tasks/y%2Fconfirm").status_code == 405
    assert standing.post("/v1/tasks/y%2Fconfirm/confirm").status_code == 409
    assert standing.post("/v1/tasks/y/confirm").status_code == 404


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        ('{"id": "b", "pod": [1, 2], "urgnet": true}', "urgnet", "not a known field"),
        ('{"id": "b", "pod": [1, 2], "\\ud800": 1}', "", "Unicode"),
        ('{"id": "b", "pod": [true, 2]}', "pod", "pod[0] must be a whole number"),
        ('{"id": "b", "pod": [1, NaN]}', "pod", "pod[1] must be a whole number"),
        ('{"id": "b", "pod": [1, 1e999]}', "pod", "whole number"),
        ('{"id": "b", "pod": [1, "2"]}', "pod", "whole number"),
        ('{"id": "b", "pod": [1, HUGE]}', "pod", "less than or equal to"),
        ('{"id": "b", "pod": [-1, 2]}', "pod", "greater than or equal to 0"),
        ('{"id": "b", "pod": [1, 2, 3]}', "pod", "a cell"),
        ('{"id": "b", "pod": [0, 0]}', "pod", "no pod"),
        ('{"id": "b", "pod": [1, 2], "station": [0, 0]}', "station", "no station"),
        ('{"id": "b", "pod": [1, 2], "urgent": 1}', "urgent", "true or false"),
        ('{"id": "b"}', "pod", "required"),
        ('{"id": "b", "id": "c", "pod": [1, 2]}', "id", "twice"),
        ('{"id": "\\ud800", "pod": [1, 2]}', "id", "Unicode"),
        ('{"id": "b\\r\\nX: y", "pod": [1, 2]}', "id", "printable"),
        ('{"id": "", "pod": [1, 2]}', "id", "at least 1"),
        ('{"id": "HUGE", "pod": [1, 2]}', "id", "at most 200"),
        ('{"id": 7, "pod": [1, 2]}', "id", "a string"),
        ("[]", "", "JSON object"),
        ("", "", "the body is required"),
        ("id=b", "", "not JSON"),
        ("DEEP", "", "nested too deeply"),
        ("\xff", "", "not UTF-8"),
    ],
)
def test_a_bad_body_is_refused_with_its_field_and_cause(standing, body, field, cause):
    content = body.replace("HUGE", "9" * 5000).replace("DEEP", "[" * 200_000).encode("latin-1")
    response = standing.post("/v1/tasks", content=content, headers=JSON)
    assert refusal(response) == (422, field)
    assert cause in response.json()["error"]
    assert standing.get("/v1/tasks/b").status_code == 404


@pytest.mark.parametrize(
    ("method", "path", "status", "field"),
    [
        ("GET", "/v1/tasks?state=done", 422, "state"),
        ("GET", "/v1/tasks?limit=1001", 422, "limit"),
        ("GET", "/v1/tasks?limit=1&limit=2", 422, "limit"),
        ("GET", "/v1/tasks?stat=open", 422, "stat"),
        ("GET", "/v1/tasks?after=" + "9" * 30, 422, "after"),
        ("GET", "/v1/tasks/t%00", 422, "id"),
        ("GET", "/v1/tasks/t%0A", 422, "id"),
        ("GET", "/v1/tasks/%FF", 422, "id"),
        ("GET", "/v1/events?after=x", 422, "after"),
        ("GET", "/v1/picks?station=2", 422, "station"),
        ("PUT", "/v1/closures/1/x", 422, "y"),
        ("GET", "/v1/orders/none", 404, "id"),
        ("GET", "/v1/agvs/none", 404, "id"),
        ("GET", "/v1/pods/0/0", 404, "pod"),
        ("GET", "/v1/stations/0/0", 404, "station"),
        ("GET", "/docs", 404, ""),
        ("PUT", "/v1/tasks", 405, ""),
    ],
)
def test_a_bad_address_is_refused_with_its_field(standing, method, path, status, field):
    assert refusal(standing.request(method, path)) == (status, field)


def test_a_body_must_be_json_and_have_a_use(standing):
    form = standing.post("/v1/tasks", data={"id": "b"})
    assert refusal(form) == (415, "Content-Type")
    assert standing.post("/v1/tasks/t/confirm", json={"picked": 0}).status_code == 422


def test_no_limit_of_a_request_refuses_a_full_body_of_counts_or_a_cell_named_often(standing):
    row = '{"pod":[1,2],"sku":"z","quantity":0}'
    rows = ",".join([row] * (Limits().body_bytes // (len(row) + 1) - 1))
    assert standing.put("/v1/stock", content=f'{{"rows":[{rows}]}}', headers=JSON).is_success
    assert standing.patch("/v1/closures", json={"cells": [POD] * 999, "closed": False}).is_success


def test_a_wrong_method_is_told_all_the_right_ones(standing):
    assert standing.put("/v1/tasks/t").headers["Allow"] == "DELETE, GET, PATCH"


@pytest.mark.parametrize("folder", ["tasks", "orders", "pods", "agvs", "stations", "closures"])
def test_pages_add_up_to_the_list(standing, folder):
    for name in ("p1", "p2"):
        standing.post("/v1/tasks", json={"id": name, "pod": POD})
        standing.post("/v1/orders", json={"id": name, "lines": [{"sku": "k", "quantity": 1}]})
    whole, items, after = standing.get(f"/v1/{folder}").json(), [], 0
    while after is not None:
        page = standing.get(f"/v1/{folder}", params={"after": after, "limit": 1}).json()
        assert len(page["items"]) <= 1
        items, after = items + page["items"], page["next"]
    assert (items, None) == (whole["items"], whole["next"])
    assert len(items) > 1 or folder == "closures"


def test_a_task_is_served_once_its_pick_is_confirmed(picking):
    fleet, client = picking
    client.post("/v1/tasks", json={"id": "t", "pod": POD})
    fleet.step(2)
    agv = client.get("/v1/tasks/t").json()["agv"]
    assert POD in client.get(f"/v1/agvs/{agv}").json()["route"]
    fleet.until(fleet.gateway.open_picks)
    fleet.step(3)
    assert client.delete("/v1/tasks/t").status_code == 409
    changed = [client.post("/v1/tasks/t/confirm").json()["changed"] for _ in range(2)]
    assert changed == [True, False]
    assert [task["id"] for task in client.get("/v1/tasks?state=served").json()["items"]] == ["t"]
    events = first_events(client, fleet.gateway.newest_event())
    told = [kind for _, kind, data in events if data.get("task") == "t"]
    assert told.index("pod_arrived") < told.index("task_served")
    metrics = metrics_of(client)
    assert metrics["rmfs_tasks_served_total",] == metrics["rmfs_latency_seconds_count",] == 1
    assert metrics["rmfs_tick_seconds_sum",] > 0
    assert metrics["rmfs_station_busy_ratio", "2,0"] > 0


def test_a_short_pick_leaves_the_order_open_until_there_is_stock(picking):
    fleet, client = picking
    client.post("/v1/orders", json={"id": "o", "lines": [{"sku": "k", "quantity": 3}]})
    fleet.until(fleet.gateway.open_picks)
    (pick,) = client.get("/v1/picks?station=2,0").json()["items"]
    assert client.get("/v1/picks?station=8,0").json()["items"] == []
    assert client.get("/v1/stations/2/0").json()["pick"] == pick
    confirm = f"/v1/picks/{pick['number']}/confirm"
    assert refusal(client.post(confirm, json={"picked": 4})) == (422, "picked")
    assert client.post(confirm, json={"picked": 1}).json() == {"changed": True}
    assert client.post(confirm).status_code == 409
    assert client.get("/v1/orders/o").json()["left"] == [{"sku": "k", "quantity": 2}]
    assert client.patch("/v1/orders/o", json={"urgent": True}).json()["urgent"]
    rows = [{"pod": OTHER_POD, "sku": "k", "quantity": 2}]
    assert client.put("/v1/stock", json={"rows": rows}).status_code == 204
    assert [pod["pod"] for pod in client.get("/v1/pods?sku=k").json()["items"]] == [OTHER_POD]
    (second,) = fleet.until(fleet.gateway.open_picks)
    client.post(f"/v1/picks/{second.number}/confirm")
    assert client.get("/v1/orders/o").json()["state"] == "served"


def test_the_sites_controls_show_in_the_status(picking):
    fleet, client = picking

    def after(method, path, **body):
        assert client.request(method, path, json=body or None).is_success
        fleet.step(2)
        return client.get("/v1/status").json()

    assert after("PUT", "/v1/closures/0/1")["closed"] == [[0, 1]]
    assert len(after("PATCH", "/v1/closures", cells=[[0, 2], [0, 3]], closed=True)["closed"]) == 3
    assert after("DELETE", "/v1/closures/0/2")["closed"] == [[0, 1], [0, 3]]
    assert client.get("/v1/closures?limit=1").json() == {"items": [[0, 1]], "next": 1}
    stations = after("PATCH", "/v1/stations/2/0", open=False)["picking"]["stations"]
    assert [station["is_open"] for station in stations] == [False, True]
    stations = after("PATCH", "/v1/stations", stations=[[2, 0]], open=True)["picking"]["stations"]
    assert [station["is_open"] for station in stations] == [True, True]
    assert not after("PATCH", "/v1/agvs/a", in_service=False)["agvs"][0]["is_in_service"]
    assert after("PUT", "/v1/pause", paused=True)["is_paused"]
    assert client.get("/v1/pause").json() == {"paused": True}
    assert client.get("/v1/status").text == status_json(fleet.gateway.status())
    assert client.patch("/v1/pods/1/2", json={"label": "A/1"}).json()["label"] == "A/1"
    assert client.get("/v1/pods", params={"label": "A/1"}).json()["items"][0]["pod"] == POD
    assert refusal(client.patch("/v1/pods/1/2", json={"cell": OTHER_POD})) == (409, "cell")
    assert client.patch("/v1/pods/1/2", json={"cell": POD, "label": ""}).status_code == 422


def test_an_agv_joins_and_leaves_a_stray_pod():
    with fleet_and_client(hall(agvs=1, tasks=1)) as (fleet, client):
        fleet.until(lambda: fleet.gateway.status().agvs[0].activity == "carrying to a station")
        fleet.step(2)
        assert client.delete("/v1/agvs/a").is_client_error
        assert client.delete("/v1/agvs/a?pod_at=0,1").json() == {"changed": True}
        joining = [client.post("/v1/agvs", json={"id": "n/1", "home": [5, 6]}) for _ in range(2)]
        assert [response.status_code for response in joining] == [201, 200]
        fleet.step(3)
        assert client.get(joining[0].headers["Location"]).json()["agv"] == "n/1"
        assert client.get("/v1/strays").json()["items"] == [{"pod": POD, "cell": [0, 1]}]
        assert client.delete("/v1/strays/1/2").status_code == 204
        fleet.until(lambda: client.get("/v1/tasks/1").json()["state"] == "served")


def test_an_id_stays_text_in_the_metrics():
    name = 'a"} 1\\ü'
    scenario = hall(tasks=0, battery=Battery(1e6, 1e3, 0.9))
    with fleet_and_client(replace(scenario, agvs=(Agv(name, (2, 6)),))) as (_, client):
        metrics = metrics_of(client)
        assert metrics["rmfs_agv_battery_ratio", name] == pytest.approx(0.9, abs=0.01)
        assert sum(count for key, count in metrics.items() if key[0] == "rmfs_agvs") == 1
        assert client.get("/v1/agvs/" + quote(name)).json()["agv"] == name


def test_a_fleet_that_has_ended_is_unavailable(picking):
    fleet, client = picking
    fleet.stop()
    response = client.post("/v1/tasks", content=json.dumps({"id": "t", "pod": POD}), headers=JSON)
    assert (response.status_code, response.headers["Retry-After"]) == (503, "1")
    assert metrics_of(client) == {("rmfs_up",): 0, ("rmfs_http_streams",): 0}
