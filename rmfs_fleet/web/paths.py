"""Ids in paths. Routes match the encoded path, so the task `x%2Fconfirm` is not confirming `x`."""

from urllib.parse import quote, unquote, unquote_to_bytes

from starlette.convertors import Convertor, register_url_convertor


def routed_path(raw_path: bytes) -> str:
    segments = raw_path.partition(b"?")[0].split(b"/")
    return "/".join(quote(unquote_to_bytes(segment), safe="") for segment in segments)


def segment_of(text: str) -> str:
    """Dots alone would name the folder, or the one above it."""
    return quote(text, safe="") if text.strip(".") else text.replace(".", "%2E")


class _Text(Convertor[str]):
    regex = ".+"

    def convert(self, value: str) -> str:
        return unquote(value, errors="surrogateescape")

    def to_string(self, value: str) -> str:
        return segment_of(value)


class _TaskId(_Text):
    """Slashes may be left as they are, but for one that would make the path that of confirming."""

    regex = "[^/]+|.+(?<!/confirm)"


register_url_convertor("text", _Text())
register_url_convertor("task", _TaskId())
