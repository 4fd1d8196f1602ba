"""The routes that all kinds of work have alike: list, get, mark urgent and cancel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from fastapi import APIRouter, Response

from rmfs_fleet.model.answers import Done, Page
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.requests import Request
from rmfs_fleet.web.answers import answer, gives, page, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, IdInPath, Limit, Search, StateInQuery, Urgency

_Info = TypeVar("_Info")


@dataclass(frozen=True)
class Work(Generic[_Info]):
    """One kind. `known` turns an item of its `listing` into the fields of its `schema`."""

    name: str
    schema: type
    known: Callable[[_Info], dict[str, object]]
    listing: Callable[..., Request[Page[_Info]]]
    cancel: Callable[[str], Request[Done]]
    about_cancel: str
    set_urgent: Callable[[str, bool], Request[Done]] | None = None
    needs_picking: bool = False
    id_convertor: str = "text"

    def look_up(self, gateway: Gateway, work_id: str) -> dict[str, object]:
        return self.known(gateway.ask(self.listing(id=work_id)).items[0])

    def listed(self, gateway: Gateway, asked: Request[Page[_Info]]) -> Response:
        found = gateway.ask(asked)
        return page(map(self.known, found.items), found.following)

    def add_listing(self, routes: APIRouter, gateway: Gateway) -> None:
        described = gives(page_of(self.schema), *[409] * self.needs_picking)

        @routes.get(f"/{self.name}s", name=f"list_{self.name}s", **described)
        def list_all(
            state: StateInQuery = "",
            search: Search = "",
            after: After = 0,
            limit: Limit = USUAL_PAGE,
        ) -> Response:
            """In the sequence in which they came."""
            return self.listed(
                gateway, self.listing(state, search=search, after=after, limit=limit)
            )

    def add_routes_by_id(self, routes: APIRouter, gateway: Gateway) -> None:
        path = f"/{self.name}s/{{id:{self.id_convertor}}}"
        reads = gives(self.schema, 404, *[409] * self.needs_picking)
        changes = gives(self.schema, 404, 409)

        @routes.get(path, name=f"get_{self.name}", **reads)
        def get(work_id: IdInPath) -> Response:
            return answer(self.look_up(gateway, work_id))

        if set_urgent := self.set_urgent:

            @routes.patch(path, name=f"set_{self.name}_urgent", **changes)
            def mark(work_id: IdInPath, change: Urgency) -> Response:
                gateway.ask(set_urgent(work_id, change.urgent))
                return get(work_id)

        @routes.delete(path, name=f"cancel_{self.name}", description=self.about_cancel, **changes)
        def cancel(work_id: IdInPath) -> Response:
            gateway.ask(self.cancel(work_id))
            return get(work_id)
