"""Pods and their stock. A pod is named by the cell in which it starts."""

from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import ConfigDict, Field

from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import SkuStock
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.roster import StrayPod
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import Outcome, answer, gives, page, page_from, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, CoordinateInPath, Limit, NameInQuery, Search
from rmfs_fleet.web.strict import strict_router


class Correction(fields.Body):
    """Either the `cell` where it really stands, or its `label`, which may be empty."""

    model_config = ConfigDict(json_schema_extra={"minProperties": 1})

    cell: fields.Cell | None = None
    label: fields.Label | None = None


class StockRow(fields.Body):
    pod: fields.Cell
    sku: fields.Name
    quantity: fields.Quantity


class Counts(fields.Body):
    rows: Annotated[list[StockRow], Field(min_length=1, fail_fast=True)]


class Adjustment(fields.Body):
    id: fields.Name
    pod: fields.Cell
    lines: fields.Differences


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("pods")

    @routes.get("/pods", **gives(page_of(PodStatus), 404, 409))
    def list_pods(
        label: NameInQuery = "",
        sku: NameInQuery = "",
        search: Search = "",
        after: After = 0,
        limit: Limit = USUAL_PAGE,
    ) -> Response:
        """`search` looks in a pod's `x,y`, its label and its SKUs."""
        asked = requests.ListPods(label=label, sku=sku, search=search, after=after, limit=limit)
        found = gateway.ask(asked)
        return page(found.items, found.following)

    @routes.get("/pods/{x}/{y}", **gives(PodStatus, 404, 409))
    def get_pod(x: CoordinateInPath, y: CoordinateInPath) -> Response:
        return answer(gateway.ask(requests.ListPods((x, y), limit=1)).items[0])

    @routes.patch("/pods/{x}/{y}", **gives(PodStatus, 404, 409))
    def correct_pod(x: CoordinateInPath, y: CoordinateInPath, change: Correction) -> Response:
        # Both at once could be half carried out.
        if (change.cell is None) == (change.label is None):
            raise FieldError("give either cell or label", "cell")
        gateway.ask(requests.CorrectPod((x, y), cell=change.cell, new_label=change.label))
        return get_pod(x, y)

    @routes.get("/stock", **gives(page_of(SkuStock), 409))
    def list_stock(search: Search = "", after: After = 0, limit: Limit = USUAL_PAGE) -> Response:
        """The SKUs that are in stock, sorted."""
        found = gateway.ask(requests.ListStock(search=search, after=after, limit=limit))
        return page(found.items, found.following)

    @routes.put("/stock", **gives(None, 404, 409))
    def set_stock(counts: Counts) -> None:
        """Each row sets how many of one SKU a pod holds. All are taken, or none.

        Rows for one pod and SKU are added up.
        """
        rows = (Stock(row.pod, row.sku, row.quantity) for row in counts.rows)
        gateway.ask(requests.SetStock.of(rows))

    @routes.post("/stock/adjustments", **gives(Outcome, 404, 409))
    def adjust_stock(change: Adjustment) -> Response:
        """Add items to a pod, or take some. All of it is done, or none, and once for one `id`.

        409 if the id is that of another change, or the pod has too few or too little room.
        """
        asked = requests.AdjustStock(change.id, change.pod, fields.lines_in(change.lines))
        return answer(Outcome(gateway.ask(asked).is_new))

    @routes.get("/strays", **gives(page_of(StrayPod)))
    def list_stray_pods(after: After = 0, limit: Limit = USUAL_PAGE) -> Response:
        return page_from(gateway.status().strays, after, limit)

    @routes.delete("/strays/{x}/{y}", **gives(None, 404, 409))
    def return_pod(x: CoordinateInPath, y: CoordinateInPath) -> None:
        """Say that the stray pod with this name stands in its place again."""
        gateway.ask(requests.ReturnPod((x, y)))

    return routes
