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
from rmfs_fleet.web.answers import accepted, creates
from rmfs_fleet.web.routes.work import Work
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


_ORDERS = Work(
    "order",
    KnownOrder,
    _known,
    listing=requests.ListOrders,
    cancel=requests.CancelOrder,
    about_cancel="What has been picked for it stays picked, and a pick under way goes on.",
    set_urgent=requests.SetOrderUrgent,
    needs_picking=True,
)


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("orders")

    @routes.post("/orders", **creates(KnownOrder))
    def submit_order(new: NewOrder) -> Response:
        """409 if the id is that of an order with other lines."""
        lines = tuple(OrderLine(line.sku, line.quantity) for line in new.lines)
        done = gateway.ask(requests.SubmitOrders([Order(new.id, lines, is_urgent=new.urgent)]))
        return accepted(_ORDERS.look_up(gateway, new.id), done.is_new, "orders", new.id)

    _ORDERS.add_listing(routes, gateway)
    _ORDERS.add_routes_by_id(routes, gateway)
    return routes
