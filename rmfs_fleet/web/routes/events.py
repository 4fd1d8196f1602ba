"""Server-sent events."""

import re
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Header, Query, Response
from starlette.responses import StreamingResponse

from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.web.answers import described
from rmfs_fleet.web.feed import Feed
from rmfs_fleet.web.strict import strict_router

_LAST_ID = "Last-Event-ID"
_ID = "[0-9]{0,18}"
_SCHEMA: dict[str, Any] = {"pattern": f"^{_ID}$"}
_STREAM = {"text/event-stream": {"schema": {"type": "string"}}}


class Gap(NamedTuple):
    """The journal of that name has the events from `oldest` to `newest`."""

    error: str
    field: str
    oldest: int
    newest: int
    journal: str


def router(feed: Feed) -> APIRouter:
    routes = strict_router("events")

    @routes.get(
        "/events",
        response_class=StreamingResponse,
        responses={
            200: {"description": "Events with `id`, `event` and JSON `data`", "content": _STREAM},
            409: {"description": "The id is of another journal", "model": described(Gap)},
            410: {"description": "Too far behind", "model": described(Gap)},
        },
    )
    async def follow_events(
        after: Annotated[str, Query(json_schema_extra=_SCHEMA)] = "",
        last_id: Annotated[str, Header(alias=_LAST_ID, json_schema_extra=_SCHEMA)] = "",
        journal: str = "",
    ) -> Response:
        """From after `Last-Event-ID`, or else `after`, or else from the oldest that is kept.

        `journal` is that of the event with this id. Another than the fleet's is refused.
        """
        given, field = (last_id, _LAST_ID) if last_id else (after, "after")
        if not re.fullmatch(_ID, given):
            raise FieldError(f"{field} must be an event's id, or 0", field)
        first = await feed.first_page(int(given) if given else None, field, journal)
        # The header keeps nginx from gathering events before it passes them on.
        return StreamingResponse(
            feed.stream(first), headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream"
        )

    return routes
