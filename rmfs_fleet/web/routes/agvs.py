"""AGVs, and their joining and leaving."""

from fastapi import APIRouter, Response
from pydantic import create_model

from rmfs_fleet.analysis.report.status_json import plain
from rmfs_fleet.model import requests
from rmfs_fleet.model.errors import NotFoundError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.status import AgvStatus
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import (
    Outcome,
    accepted,
    answer,
    creates,
    described,
    gives,
    page_from,
    page_of,
)
from rmfs_fleet.web.fields import USUAL_PAGE, After, CellInQuery, IdInPath, Limit
from rmfs_fleet.web.strict import strict_router

_RoutedAgv = create_model(
    "RoutedAgv", __base__=described(AgvStatus), route=(described(tuple[Cell, ...]), ...)
)


class NewAgv(fields.Body):
    """One that comes back needs no `home`."""

    id: fields.Name
    home: fields.Cell | None = None


class Service(fields.Body):
    in_service: bool


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("agvs")

    @routes.get("/agvs", **gives(page_of(AgvStatus)))
    def list_agvs(after: After = 0, limit: Limit = USUAL_PAGE) -> Response:
        return page_from(gateway.status().agvs, after, limit)

    @routes.post("/agvs", **creates(Outcome))
    def add_agv(new: NewAgv) -> Response:
        """It is listed from the next tick on."""
        is_new = gateway.ask(requests.AddAgv(new.id, new.home)).is_new
        return accepted(Outcome(is_new), is_new, "agvs", new.id)

    @routes.get("/agvs/{id:text}", **gives(_RoutedAgv, 404))
    def get_agv(agv: IdInPath) -> Response:
        fleet = gateway.status()
        # Before the first cycle a status has no AGVs, and its notice says why.
        listed = (
            AgvStatus(each.id, each.home, "absent", "", None, fleet.notice, needs_help=False)
            for each in gateway.scenario.agvs
        )
        for status in fleet.agvs or listed:
            if status.agv == agv:
                return answer(plain(status) | {"route": gateway.route(agv)})
        raise NotFoundError(f"there is no AGV {agv!r}", "id")

    @routes.patch("/agvs/{id:text}", **gives(None, 404, 409))
    def set_in_service(agv: IdInPath, change: Service) -> None:
        gateway.ask(requests.SetInService(agv, change.in_service))

    @routes.delete("/agvs/{id:text}", **gives(Outcome, 404, 409))
    def remove_agv(agv: IdInPath, pod_at: CellInQuery = "", pod_is_back: bool = False) -> Response:
        """Declare it off the floor. If it may have moved a pod, say where that is."""
        done = gateway.ask(requests.RemoveAgv(agv, fields.cell_in(pod_at), pod_is_back))
        return answer(Outcome(done.is_new))

    return routes
