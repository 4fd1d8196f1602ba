"""Receipts: goods that have come in, and are to be stowed."""

from typing import NamedTuple

from fastapi import APIRouter, Response

from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import ReceiptInfo
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking import OrderLine, Receipt
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import accepted, creates
from rmfs_fleet.web.routes.work import Work
from rmfs_fleet.web.strict import strict_router


class NewReceipt(fields.Body):
    id: fields.Name
    lines: fields.Lines


class KnownReceipt(NamedTuple):
    """`left` is what has yet to be stowed, and `reason` says why an open receipt waits."""

    id: str
    lines: tuple[OrderLine, ...]
    state: fields.State
    left: tuple[OrderLine, ...]
    reason: str


def _known(info: ReceiptInfo) -> dict[str, object]:
    values = (info.receipt.id, info.receipt.lines, info.state, info.left, info.reason)
    return dict(zip(KnownReceipt._fields, values, strict=True))


_RECEIPTS = Work(
    "receipt",
    KnownReceipt,
    _known,
    listing=requests.ListReceipts,
    cancel=requests.CancelReceipt,
    about_cancel="What has been stowed stays stowed, and a stow under way goes on.",
    needs_picking=True,
)


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("receipts")

    @routes.post("/receipts", **creates(KnownReceipt))
    def submit_receipt(new: NewReceipt) -> Response:
        """409 if the id is that of a receipt with other lines."""
        done = gateway.ask(requests.SubmitReceipts([Receipt(new.id, fields.lines_in(new.lines))]))
        return accepted(_RECEIPTS.look_up(gateway, new.id), done.is_new, "receipts", new.id)

    _RECEIPTS.add_listing(routes, gateway)
    _RECEIPTS.add_routes_by_id(routes, gateway)
    return routes
