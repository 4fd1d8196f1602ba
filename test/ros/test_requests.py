"""Requests and the services that carry them."""

from dataclasses import fields, replace

import pytest
from picking_runs import order, shop
from served import served

from rmfs_fleet import msg, srv
from rmfs_fleet.allocator.handlers import ALLOCATOR
from rmfs_fleet.executor.handlers import EXECUTOR
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import OrderLine, Receipt, Stock
from rmfs_fleet.ros.messages.answers import encode_answer
from rmfs_fleet.ros.messages.requests import decode_request, encode_request
from rmfs_fleet.ros.messages.services import BY_REQUEST

CELL = (1, 2)
COLUMNS = {"lines": ["skus", "quantities"]}
REPEATED = [
    requests.SubmitTask("t", CELL, (0, 0), True, "L"),
    requests.CancelTask("t"),
    requests.SetTaskUrgent("t", False),
    requests.CancelOrder("o"),
    requests.SetOrderUrgent("o", True),
    requests.ConfirmPick(3, picked=0),
    requests.ConfirmStow(3, stowed=0, is_full=True),
    requests.CancelReceipt("r"),
    requests.AdjustStock("c", CELL, (OrderLine("k", -2), OrderLine("m", 1)), "L"),
    requests.ListReceipts("open", after=3),
    requests.CorrectPod(CELL, new_label=""),
    requests.SetStationsClosed([CELL], True),
    requests.SetCellsClosed([CELL], True),
    requests.SetPaused(True),
    requests.SetInService("a", False),
    requests.ListTasks(id="", limit=5000),
    requests.ListOrders("open", after=3),
    requests.ListPods(CELL, sku="k"),
    requests.ListTasks(pod=CELL, search="T"),
    requests.ListStock(search="K", after=2),
    requests.ListEvents(7, "j"),
]
SENT_ONCE = [
    requests.CorrectPick(3, 0),
    requests.ConfirmStow(station=(0, 0)),
    requests.ConfirmPick(station=(0, 0)),
    requests.SetStock.of([Stock(CELL, "k", 1)], "L"),
    requests.CorrectPod(CELL, cell=(0, 0)),
    requests.SetStationsClosed([CELL], False),
    requests.SetCellsClosed([CELL], False),
    requests.SetPaused(False),
    requests.SetInService("a", True),
    requests.AddAgv("a"),
    requests.RemoveAgv("a", CELL, True),
    requests.ReturnPod(CELL),
]


def test_each_request_has_one_handler_and_the_fields_of_its_service():
    assert BY_REQUEST.keys() == ALLOCATOR.by_kind.keys() ^ EXECUTOR.by_kind.keys()
    for kind, service in BY_REQUEST.items():
        sent = service.type.Request.get_fields_and_field_types()
        own = {name for field in fields(kind) for name in COLUMNS.get(field.name, [field.name])}
        assert own == sent.keys()


def test_a_request_arrives_as_it_was_sent_and_knows_whether_it_may_be_repeated():
    for request in REPEATED + SENT_ONCE:
        assert decode_request(type(request), encode_request(request)) == request
        assert request.may_repeat() == (request in REPEATED), request


def test_orders_are_taken_up_to_one_whose_message_is_malformed():
    orders = [msg.Order(id="o", skus=["k"], quantities=[1]), msg.Order(id="p", skus=["k"])]
    request = decode_request(requests.SubmitOrders, srv.SubmitOrders.Request(orders=orders))
    with served(shop({CELL: {"k": 5}})) as fleet:
        with pytest.raises(FieldError, match=r"stopped at order 2 .* needs one quantity"):
            fleet.gateway.ask(request)
        assert [each.order.id for each in fleet.gateway.ask(requests.ListOrders()).items] == ["o"]


def test_receipts_are_taken_up_to_one_whose_message_is_malformed():
    sent = [msg.Receipt(id="r", skus=["k"], quantities=[1]), msg.Receipt(id="s", skus=["k"])]
    request = decode_request(requests.SubmitReceipts, srv.SubmitReceipts.Request(receipts=sent))
    with served(shop()) as fleet:
        with pytest.raises(FieldError, match=r"stopped at receipt 2 .* needs one quantity"):
            fleet.gateway.ask(request)
        (info,) = carried_answer(fleet, requests.ListReceipts())[1].items
    assert replace(info.receipt, at_s=0) == Receipt("r", (OrderLine("k", 1),))


def carried_answer(fleet, request):
    """The response, and the fleet's answer, which a client must read from it."""
    service, answer = BY_REQUEST[type(request)], fleet.gateway.ask(request)
    response = encode_answer(service.answer, answer, service.type.Response())
    assert service.answer.decode(response) == answer
    return response, answer


@pytest.mark.parametrize("due_in_s", [600, 0, -5])
def test_a_due_time_counts_from_acceptance_in_a_message_and_on_the_runs_clock_in_the_fleet(
    due_in_s,
):
    sent = encode_request(requests.SubmitOrders([replace(order("o", k=9), due_s=due_in_s)]))
    with served(shop({CELL: {"k": 5}})) as fleet:
        fleet.step(8)
        fleet.gateway.ask(decode_request(requests.SubmitOrders, sent))
        fleet.step(20)
        response, page = carried_answer(fleet, requests.ListOrders())
    (message,), (info,) = response.orders, page.items
    assert message.order.due_in_s == pytest.approx(due_in_s)
    assert info.order.due_s - due_in_s == info.order.at_s > 0
    assert info.order.due_at == message.order.due_at > 1e9
    assert (message.is_at_risk, message.is_late) == (True, due_in_s <= 0)


def test_a_request_beyond_its_limit_cannot_be_made():
    with pytest.raises(FieldError, match="1 to 30,000 SKUs, not 30,001"):
        requests.SetStock.of([Stock(CELL, "k", 1)] * 30_001)
    with pytest.raises(FieldError, match="1 to 1,000 orders, not 1,001"):
        requests.SubmitOrders([order("o", k=1)] * 1001)


@pytest.mark.parametrize(
    "asked",
    [
        requests.CancelTask("\udcff"),
        requests.SubmitOrders([order("o", **{"\udcff": 1})]),
        requests.SetStock.of([Stock(CELL, "\udcff", 1)]),
    ],
)
def test_text_that_ros_cannot_carry_is_refused(asked):
    with pytest.raises(FieldError, match="must be printable"):
        encode_request(asked)
