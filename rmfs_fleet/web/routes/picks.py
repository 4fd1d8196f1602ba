"""Stations, and the picks that are open at them."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import NotFoundError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking_status import OpenPick, StationStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import Outcome, answer, gives, page, page_from, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, CellInQuery, CoordinateInPath, Limit
from rmfs_fleet.web.strict import strict_router


class Confirmation(fields.Body):
    """Without `picked`, all were. With fewer, the pod has no more, unless it `is_cancelled`."""

    picked: fields.Quantity | None = None


class Opening(fields.Body):
    open: bool


class Openings(Opening):
    stations: fields.Cells


def _stations(gateway: Gateway) -> tuple[StationStatus, ...]:
    picking = gateway.status().picking
    return picking.stations if picking else ()


def _require_station(gateway: Gateway, cell: Cell) -> None:
    if cell not in gateway.scenario.warehouse.stations:
        raise NotFoundError(f"{list(cell)} is no station", "station")


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("picking")

    @routes.get("/picks", **gives(page_of(OpenPick), 404))
    def list_picks(
        station: CellInQuery = "", after: After = 0, limit: Limit = USUAL_PAGE
    ) -> Response:
        """Those that are open, the oldest first."""
        if cell := fields.cell_in(station):
            _require_station(gateway, cell)
        picks = sorted(gateway.open_picks())
        picks = [pick for pick in picks if pick.number > after and cell in (None, pick.station)]
        return page(picks[:limit], picks[limit - 1].number if len(picks) > limit else None)

    @routes.post("/picks/{number}/confirm", **gives(Outcome, 404, 409))
    def confirm_pick(
        number: Annotated[int, Path(ge=0, le=fields.LARGEST_NUMBER)],
        confirmation: Confirmation | None = None,
    ) -> Response:
        picked = confirmation.picked if confirmation else None
        return answer(Outcome(gateway.ask(requests.ConfirmPick(number, picked)).is_new))

    @routes.get("/stations", **gives(page_of(StationStatus)))
    def list_stations(after: After = 0, limit: Limit = USUAL_PAGE) -> Response:
        """Empty unless the scenario has `picking`."""
        return page_from(_stations(gateway), after, limit)

    @routes.patch("/stations", **gives(None, 404, 409))
    def set_stations_open(change: Openings) -> None:
        gateway.ask(requests.SetStationsClosed(change.stations, not change.open))

    @routes.get("/stations/{x}/{y}", **gives(StationStatus, 404))
    def get_station(x: CoordinateInPath, y: CoordinateInPath) -> Response:
        _require_station(gateway, (x, y))
        for station in _stations(gateway):
            if station.cell == (x, y):
                return answer(station)
        raise NotFoundError("a station has a status only in a running fleet with `picking`")

    @routes.patch("/stations/{x}/{y}", **gives(None, 404, 409))
    def set_station_open(x: CoordinateInPath, y: CoordinateInPath, change: Opening) -> None:
        _require_station(gateway, (x, y))
        gateway.ask(requests.SetStationsClosed([(x, y)], not change.open))

    return routes
