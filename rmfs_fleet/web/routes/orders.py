"""Orders."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Response
from pydantic import Field

from rmfs_fleet.model import limits, requests
from rmfs_fleet.model.answers import OrderInfo
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.moments import iso_8601_of, unix_time_of
from rmfs_fleet.model.picking import Order, OrderLine
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import accepted, creates
from rmfs_fleet.web.routes.work import Work
from rmfs_fleet.web.strict import strict_router

_DueIn = Annotated[float, Field(ge=-limits.DUE_IN_S, le=limits.DUE_IN_S, allow_inf_nan=False)]
_Moment = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


class NewOrder(fields.Body):
    """It may be due `due_in_s` after it is accepted, or at `due_at`: ISO 8601, with a zone."""

    id: fields.Name
    lines: fields.Lines
    urgent: bool = False
    due_in_s: _DueIn | None = None
    due_at: _Moment | None = None


class KnownOrder(NamedTuple):
    """`left` is what has yet to be picked, and `reason` says why an open order waits.

    `due_at` is in ISO 8601, in UTC. It is `at_risk` while it is open, and late or going to be.
    It is `late` if it was not finished by its due time. While it is open at a station, it has a
    `slot` there.
    """

    id: str
    lines: tuple[OrderLine, ...]
    urgent: bool
    state: fields.State
    left: tuple[OrderLine, ...]
    station: Cell | None
    reason: str
    due_at: str | None
    at_risk: bool
    late: bool
    slot: int | None


def _known(info: OrderInfo) -> dict[str, object]:
    order = info.order
    own = (order.id, order.lines, order.is_urgent)
    due_at = None if order.due_at is None else iso_8601_of(order.due_at)
    due = (due_at, info.is_at_risk, info.is_late)
    values = (*own, info.state, info.left, info.station, info.reason, *due, info.slot or None)
    return dict(zip(KnownOrder._fields, values, strict=True))


def _order_in(new: NewOrder) -> Order:
    due_at = None if new.due_at is None else unix_time_of(new.due_at, "due_at")
    lines = fields.lines_in(new.lines)
    return Order(new.id, lines, is_urgent=new.urgent, due_s=new.due_in_s, due_at=due_at)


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
        """409 if the id is that of an order with other lines. A repeat changes no due time."""
        done = gateway.ask(requests.SubmitOrders([_order_in(new)]))
        return accepted(_ORDERS.look_up(gateway, new.id), done.is_new, "orders", new.id)

    _ORDERS.add_listing(routes, gateway)
    _ORDERS.add_routes_by_id(routes, gateway)
    return routes
