"""Searching the lists, and the answer to a closure, on a real fleet behind a real server."""

from dataclasses import replace

import pytest
from http_clients import fleet_and_client, refusal
from picking_runs import order, receipt, shop

from rmfs_fleet.model.scenario import Disturbances, Event

STOCK = {(1, 2): {"Nut": 5, "bolt": 1}, (2, 2): {"Nut": 2, "Straße": 4}, (3, 4): {"peanut": 3}}
ORDERS = [order(f"o{number}", none=1) for number in range(30)]
SHOP = replace(
    shop(STOCK, ORDERS, [(1, 2), (2, 2)]),
    receipts=(receipt("Truck-1", a=1), receipt("van", a=1)),
    labels=(((3, 4), "Shelf-7"),),
    disturbances=Disturbances(events=(Event(0, block=((0, 0),)),)),
)


@pytest.fixture(scope="module")
def client():
    with fleet_and_client(SHOP) as (_, client):
        client.post("/v1/orders", json={"id": "XO2%", "lines": [{"sku": "none", "quantity": 1}]})
        client.post("/v1/tasks", json={"id": "Again", "pod": [1, 2]})
        client.delete("/v1/orders/o24")
        yield client


def listed(client, path, **query):
    """In pages of two."""
    items, after = [], 0
    while after is not None:
        page = client.get(f"/v1/{path}", params=query | {"after": after, "limit": 2}).json()
        items, after = items + page["items"], page["next"]
    return items


@pytest.mark.parametrize(
    ("path", "query", "ids"),
    [
        ("orders", {"search": "O2"}, ["o2", *(f"o2{n}" for n in range(10)), "XO2%"]),
        ("orders", {"search": "2", "state": "cancelled"}, ["o24"]),
        ("orders", {"search": "%"}, ["XO2%"]),
        ("orders", {"search": "_"}, []),
        ("receipts", {"search": "truck"}, ["Truck-1"]),
        ("tasks", {"search": "aGA"}, ["Again"]),
        ("tasks", {"pod": "1,2", "state": "open"}, ["1", "Again"]),
        ("tasks", {"pod": "2,2", "search": "a"}, []),
    ],
)
def test_work_is_found_by_a_part_of_its_id(client, path, query, ids):
    assert [each["id"] for each in listed(client, path, **query)] == ids


@pytest.mark.parametrize(
    ("search", "pods"),
    [("NUT", [[1, 2], [2, 2], [3, 4]]), ("shelf", [[3, 4]]), ("9,4", [[9, 4]]), ("none", [])],
)
def test_pods_are_found_by_name_label_or_sku(client, search, pods):
    assert [each["pod"] for each in listed(client, "pods", search=search)] == pods


def test_stock_is_listed_by_sku_and_follows_a_count(client):
    def stock(**query):
        return [tuple(each.values()) for each in listed(client, "stock", **query)]

    assert stock() == [("Nut", 7, 2), ("Straße", 4, 1), ("bolt", 1, 1), ("peanut", 3, 1)]
    assert stock(search="STRASSE") == [("Straße", 4, 1)]
    client.put("/v1/stock", json={"rows": [{"pod": [1, 2], "sku": "bolt", "quantity": 0}]})
    assert stock(search="o") == []


@pytest.mark.parametrize("path", ["tasks", "orders", "receipts", "pods", "stock"])
@pytest.mark.parametrize("search", ["\0", "x" * 999])
def test_a_search_that_no_name_could_hold_is_refused(client, path, search):
    assert refusal(client.get(f"/v1/{path}", params={"search": search})) == (422, "search")


def test_the_answer_says_if_a_cell_stays_closed(client):
    held, free = client.delete("/v1/closures/0/0"), client.delete("/v1/closures/0/1")
    assert (held.status_code, free.status_code) == (204, 204)
    assert held.headers["Fleet-Message"].startswith("[0, 0] stays closed, since a sensor")
    assert free.headers["Fleet-Message"] == "1 cell reopened"
