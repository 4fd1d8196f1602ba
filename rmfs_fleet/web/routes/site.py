"""The fleet as a whole: its status, closed cells and the pause."""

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


class Closures(fields.Body):
    cells: fields.Cells
    closed: bool


class Pause(fields.Body):
    paused: bool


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

    @routes.patch("/closures", **gives(None, 409))
    def set_cells_closed(change: Closures) -> None:
        gateway.ask(requests.SetCellsClosed(list(set(change.cells)), change.closed))

    @routes.put("/closures/{x}/{y}", **gives(None, 409))
    def close_cell(x: CoordinateInPath, y: CoordinateInPath) -> None:
        gateway.ask(requests.SetCellsClosed([(x, y)], True))

    @routes.delete("/closures/{x}/{y}", **gives(None, 409))
    def reopen_cell(x: CoordinateInPath, y: CoordinateInPath) -> None:
        gateway.ask(requests.SetCellsClosed([(x, y)], False))

    @routes.get("/pause", **gives(Pause))
    def get_pause() -> Response:
        return answer({"paused": gateway.status().is_paused})

    @routes.put("/pause", **gives(None, 409))
    def set_paused(change: Pause) -> None:
        """While paused, no more steps are granted. This is not an emergency stop."""
        gateway.ask(requests.SetPaused(change.paused))

    return routes
