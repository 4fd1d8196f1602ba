"""Stations, and the picks and stows that are open at them."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import NotFoundError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking_status import Desk, OpenPick, StationStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import Outcome, answer, gives, page, page_from, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, CellInQuery, CoordinateInPath, Limit
from rmfs_fleet.web.strict import strict_router

_Number = Annotated[int, Path(ge=0, le=fields.LARGEST_NUMBER)]


class Confirmation(fields.Body):
    """Without `picked`, all were. With fewer, the pod has no more, unless it `is_cancelled`."""

    picked: fields.Quantity | None = None


class StowConfirmation(fields.Body):
    """Without `stowed`, all were, or none if the pod is `full`. The rest gets another pod."""

    stowed: fields.Quantity | None = None
    full: bool = False


class PickCorrection(fields.Body):
    """How many were really picked or stowed."""

    count: fields.Quantity


class Opening(fields.Body):
    open: bool


class Openings(Opening):
    stations: fields.Cells


def _stations(gateway: Gateway) -> tuple[StationStatus, ...]:
    picking = gateway.status().picking
    return picking.stations if picking else ()


def _require_station(gateway: Gateway, cell: Cell) -> None:
    if cell not in gateway.scenario.warehouse.all_stations:
        raise NotFoundError(f"{list(cell)} is no station", "station")


def _add_listing(routes: APIRouter, gateway: Gateway, folder: str, are_stows: bool) -> None:
    @routes.get(f"/{folder}", name=f"list_{folder}", **gives(page_of(OpenPick), 404))
    def list_open(
        station: CellInQuery = "", after: After = 0, limit: Limit = USUAL_PAGE
    ) -> Response:
        """Those that are open, the oldest first."""
        if cell := fields.cell_in(station):
            _require_station(gateway, cell)
        picks = sorted(pick for pick in gateway.open_picks() if bool(pick.receipt) == are_stows)
        picks = [pick for pick in picks if pick.number > after and cell in (None, pick.station)]
        return page(picks[:limit], picks[limit - 1].number if len(picks) > limit else None)


def _add_desks(routes: APIRouter, gateway: Gateway) -> None:
    @routes.post("/picks/{number}/correct", **gives(Outcome, 404, 409))
    def correct_pick(number: _Number, correction: PickCorrection) -> Response:
        """A pick or stow, if it is its station's last. The desk says if it is final, and why."""
        return answer(Outcome(gateway.ask(requests.CorrectPick(number, correction.count)).is_new))

    @routes.get("/stations/{x}/{y}/desk", **gives(Desk, 404))
    def get_desk(x: CoordinateInPath, y: CoordinateInPath) -> Response:
        _require_station(gateway, (x, y))
        for desk in gateway.desks():
            if desk.station == (x, y):
                return answer(desk)
        raise NotFoundError("a station has a desk only in a running fleet with `picking`")


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("picking")
    _add_listing(routes, gateway, "picks", are_stows=False)
    _add_listing(routes, gateway, "stows", are_stows=True)
    _add_desks(routes, gateway)

    @routes.post("/picks/{number}/confirm", **gives(Outcome, 404, 409))
    def confirm_pick(number: _Number, confirmation: Confirmation | None = None) -> Response:
        picked = confirmation.picked if confirmation else None
        return answer(Outcome(gateway.ask(requests.ConfirmPick(number, picked)).is_new))

    @routes.post("/stows/{number}/confirm", **gives(Outcome, 404, 409))
    def confirm_stow(number: _Number, confirmation: StowConfirmation | None = None) -> Response:
        told = confirmation or StowConfirmation()
        done = gateway.ask(requests.ConfirmStow(number, told.stowed, is_full=told.full))
        return answer(Outcome(done.is_new))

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
