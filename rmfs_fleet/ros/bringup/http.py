"""The HTTP server's parameters. Needs neither ROS nor the `web` extra."""

from collections.abc import Mapping
from typing import Any

from rmfs_fleet.web.access import Access, access_of
from rmfs_fleet.web.server import listen, require_web


def access_in(values: Mapping[str, Any]) -> Access:
    origins = values.get("http_origins", "").replace(",", " ").split()
    return access_of(
        values["http"], values.get("http_token_file"), values.get("http_read_token_file"), origins
    )


def tried_address(values: Mapping[str, Any]) -> str:
    """Refuses what the server would. Port 0 becomes a free one, which a restarted server keeps."""
    access = access_in(values)
    require_web()
    with listen(access) as listener:
        return access.url(listener.getsockname()[1]).removeprefix("http://")


def announcement(url: str) -> str:
    return f"Live page and HTTP interface: {url}"
