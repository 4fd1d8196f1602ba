"""Making HTML and SVG. Text goes in as text, never as markup."""

from html import escape


class Markup(str):
    __slots__ = ()


def joined(*parts: str) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else escape(part) for part in parts))


def tag(name: str, *children: str, **attributes: str | float) -> Markup:
    """An attribute's underscores are hyphens, and one at its end is dropped, as in `class_`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_text_of(value)}"'
        for key, value in attributes.items()
        if value != ""
    )
    return Markup(f"<{name}{pairs}>{joined(*children)}</{name}>")


def _text_of(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 1):g}"
