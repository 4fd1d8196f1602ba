"""The live page and the station page, their files and their stream."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request, Response
from starlette.responses import JSONResponse, StreamingResponse

from rmfs_fleet.analysis.report.page import shared_script, shared_style
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.web import page_news, station_news
from rmfs_fleet.web.page_stream import BEAT_S, Source, page_stream

_STATUS_KEEPS_S = 0.5
_LIVE_SCRIPTS = (
    *("traffic", "marks", "recent", "words", "paging", "actions", "operations"),
    *("panels", "search", "subjects", "selection", "live"),
)
_STATION_SCRIPTS = "station_memory.js", "station_input.js", "station_view.js", "station.js"


def _joined(*names: str) -> str:
    return "".join((files("rmfs_fleet.web") / "static" / name).read_text("utf-8") for name in names)


def _files() -> dict[str, tuple[str, str]]:
    """By its path, each file's type and text."""
    script, style = shared_script() + _joined("link.js"), shared_style() + _joined("link.css")
    live = _joined(*(f"{name}.js" for name in _LIVE_SCRIPTS))
    return {
        "/": ("text/html", _joined("live.html")),
        "/static/live.js": ("text/javascript", script + live),
        "/static/live.css": ("text/css", style + _joined("live.css")),
        "/station": ("text/html", _joined("station.html")),
        "/static/station.js": ("text/javascript", script + _joined(*_STATION_SCRIPTS)),
        "/static/station.css": ("text/css", style + _joined("station.css")),
    }


def _giving(kind: str, text: str) -> Callable[[], Awaitable[Response]]:
    async def get_file() -> Response:
        return Response(text, media_type=kind)

    return get_file


def router(gateway: Gateway, closing: asyncio.Event) -> APIRouter:
    routes, floor = APIRouter(include_in_schema=False), page_news.floor_of(gateway.scenario)
    for path, (kind, text) in _files().items():
        routes.add_api_route(path, _giving(kind, text), methods=["GET", "HEAD"])

    def source(news: Callable[[Gateway], page_news.News], keeps_s: float) -> Source:
        return Source(partial(news, gateway), keeps_s)

    # Less than a beat, so that each beat of a lone page has news.
    brief_s = 0.9 * BEAT_S
    views = {
        "floor": (
            source(page_news.traffic_news, brief_s),
            source(page_news.status_news, _STATUS_KEEPS_S),
        ),
        "stations": (
            source(station_news.station_news, _STATUS_KEEPS_S),
            source(station_news.desk_news, brief_s),
        ),
    }

    def floor_for(request: Request) -> page_news.News:
        return floor | {"may_act": request.scope["may_act"]}

    @routes.get("/v1/floor")
    def get_floor(request: Request) -> Response:
        return JSONResponse(floor_for(request))

    @routes.get("/v1/frames")
    async def follow_frames(
        request: Request, view: Literal["floor", "stations"] = "floor"
    ) -> Response:
        return StreamingResponse(
            page_stream(floor_for(request), views[view], closing),
            headers={"X-Accel-Buffering": "no"},
            media_type="text/event-stream",
        )

    return routes
