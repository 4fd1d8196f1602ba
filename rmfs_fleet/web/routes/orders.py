"""Orders."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Response
from pydantic import Field

from rmfs_fleet.model import limits, requests
from rmfs_fleet.model.answers import OrderInfo
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking import Order, OrderLine
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import accepted, answer, creates, gives, page, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, IdInPath, Limit, StateInQuery
from rmfs_fleet.web.strict import strict_router


class NewLine(fields.Body):
    sku: fields.Name
    quantity: Annotated[int, Field(ge=1, le=limits.QUANTITY)]


class NewOrder(fields.Body):
    id: fields.Name
    lines: Annotated[
        list[NewLine], Field(min_length=1, max_length=limits.LINES_OF_AN_ORDER, fail_fast=True)
    ]
    urgent: bool = False


class KnownOrder(NamedTuple):
    """`left` is what has yet to be picked, and `reason` says why an open order waits."""

    id: str
    lines: tuple[OrderLine, ...]
    urgent: bool
    state: fields.State
    left: tuple[OrderLine, ...]
    station: Cell | None
    reason: str


def _known(info: OrderInfo) -> dict[str, object]:
    own = (info.order.id, info.order.lines, info.order.is_urgent)
    values = (*own, info.state, info.left, info.station, info.reason)
    return dict(zip(KnownOrder._fields, values, strict=True))


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("orders")

    def info_of(order: str) -> OrderInfo:
        return gateway.ask(requests.ListOrders(id=order)).items[0]

    @routes.post("/orders", **creates(KnownOrder))
    def submit_order(new: NewOrder) -> Response:
        """409 if the id is that of an order with other lines."""
        lines = tuple(OrderLine(line.sku, line.quantity) for line in new.lines)
        done = gateway.ask(requests.SubmitOrders([Order(new.id, lines, is_urgent=new.urgent)]))
        return accepted(_known(info_of(new.id)), done.is_new, "orders", new.id)

    @routes.get("/orders", **gives(page_of(KnownOrder), 409))
    def list_orders(
        state: StateInQuery = "", after: After = 0, limit: Limit = USUAL_PAGE
    ) -> Response:
        """In the sequence in which they came."""
        found = gateway.ask(requests.ListOrders(state, after=after, limit=limit))
        return page(map(_known, found.items), found.following)

    @routes.get("/orders/{id:text}", **gives(KnownOrder, 404, 409))
    def get_order(order: IdInPath) -> Response:
        return answer(_known(info_of(order)))

    @routes.patch("/orders/{id:text}", **gives(KnownOrder, 404, 409))
    def set_order_urgent(order: IdInPath, change: fields.Urgency) -> Response:
        gateway.ask(requests.SetOrderUrgent(order, change.urgent))
        return get_order(order)

    @routes.delete("/orders/{id:text}", **gives(KnownOrder, 404, 409))
    def cancel_order(order: IdInPath) -> Response:
        """What has been picked for it stays picked, and a pick under way goes on."""
        gateway.ask(requests.CancelOrder(order))
        return get_order(order)

    return routes
