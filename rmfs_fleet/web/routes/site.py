"""The fleet as a whole: its status, closed cells and the pause."""

from typing import Any

from fastapi import APIRouter, Response

from rmfs_fleet.analysis.report.status_json import status_json
from rmfs_fleet.model import requests
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import answer, gives, page_from, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, CoordinateInPath, Limit
from rmfs_fleet.web.strict import strict_router

_MESSAGE = "Fleet-Message"


class Closures(fields.Body):
    cells: fields.Cells
    closed: bool


class Pause(fields.Body):
    paused: bool


def _gives_message() -> dict[str, Any]:
    """In a header, since clients count on 204."""
    route, about = gives(None, 409), "What was done, and why any cell stays closed."
    header = {"description": about, "schema": {"type": "string"}}
    route["responses"][204] = {"headers": {_MESSAGE: header}}
    return route


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("site")
    written: tuple[Status | None, str] = (None, "")

    @routes.get("/status", **gives(Status))
    def get_status() -> Response:
        """The fleet and its queue, as of its last tick."""
        nonlocal written
        status, latest = gateway.status(), written
        if status is not latest[0]:
            written = latest = (status, status_json(status))
        return Response(latest[1], media_type="application/json")

    @routes.get("/closures", **gives(page_of(Cell)))
    def list_closed_cells(after: After = 0, limit: Limit = USUAL_PAGE) -> Response:
        return page_from(gateway.status().closed, after, limit)

    def set_closed(cells: list[Cell], closed: bool) -> Response:
        done = gateway.ask(requests.SetCellsClosed(cells, closed))
        return Response(status_code=204, headers={_MESSAGE: done.message})

    @routes.patch("/closures", **_gives_message())
    def set_cells_closed(change: Closures) -> Response:
        return set_closed(list(set(change.cells)), change.closed)

    @routes.put("/closures/{x}/{y}", **_gives_message())
    def close_cell(x: CoordinateInPath, y: CoordinateInPath) -> Response:
        return set_closed([(x, y)], True)

    @routes.delete("/closures/{x}/{y}", **_gives_message())
    def reopen_cell(x: CoordinateInPath, y: CoordinateInPath) -> Response:
        """It lifts the operator's closure. The header says if something else holds the cell."""
        return set_closed([(x, y)], False)

    @routes.get("/pause", **gives(Pause))
    def get_pause() -> Response:
        return answer({"paused": gateway.status().is_paused})

    @routes.put("/pause", **gives(None, 409))
    def set_paused(change: Pause) -> None:
        """While paused, no more steps are granted. This is not an emergency stop."""
        gateway.ask(requests.SetPaused(change.paused))

    return routes
