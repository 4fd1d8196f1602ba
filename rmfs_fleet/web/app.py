"""The routes, put together behind the guard."""

from typing import Any

from fastapi import FastAPI
from starlette.types import ASGIApp

from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.web import pages
from rmfs_fleet.web.access import Access
from rmfs_fleet.web.answers import Refusal, described
from rmfs_fleet.web.feed import Feed
from rmfs_fleet.web.guard import Guard
from rmfs_fleet.web.refusals import explain_refusals
from rmfs_fleet.web.routes import agvs, events, metrics, orders, picks, pods, receipts, site, tasks
from rmfs_fleet.web.streams import Streams

_ANY_ROUTE_REFUSES = {
    401: "The token is missing or wrong",
    403: "A foreign Origin or Host, or a change with the read-only token",
    408: "The body came too slowly",
    413: "The body is too large",
    415: "The body is not declared as JSON",
    422: "A field is wrong",
    429: "Too many requests; see Retry-After",
    503: "The fleet does not answer, or the server is full; see Retry-After",
}


class _App(FastAPI):
    def __init__(self, access: Access) -> None:
        super().__init__(
            title="rmfs_fleet",
            version="1",
            description="Cells are `[x, y]`. Every change is journalled before it is answered.",
            docs_url=None,
            redoc_url=None,
            redirect_slashes=False,
            generate_unique_id_function=lambda route: route.name,
            responses={
                status: {"model": described(Refusal), "description": cause}
                for status, cause in _ANY_ROUTE_REFUSES.items()
            },
        )
        self._access, self.state.streams = access, Streams(access.limits.streams)

    def build_middleware_stack(self) -> ASGIApp:
        """The guard stands outside all else, so that even a failure has its headers."""
        return Guard(super().build_middleware_stack(), self._access, self.state.streams)

    def openapi(self) -> dict[str, Any]:
        schema = super().openapi()
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        schema["security"] = [{"token": []}] if self._access.token else [{}, {"token": []}]
        return schema


def make_app(gateway: Gateway, access: Access) -> FastAPI:
    app = _App(access)
    explain_refusals(app)
    streams = app.state.streams
    for part in (site, tasks, orders, receipts, picks, pods, agvs):
        app.include_router(part.router(gateway))
    feed = Feed(gateway, streams.closing, access.limits.keep_alive_s)
    app.include_router(events.router(feed))
    app.include_router(metrics.router(gateway, streams))
    app.include_router(pages.router(gateway, streams.closing))
    return app
