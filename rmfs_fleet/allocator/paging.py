"""Cutting a long list into pages, none of which holds up the fleet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rmfs_fleet.model.answers import Page

LOOKED_AT_A_PAGE = 5_000
LINES_A_PAGE = 10_000
_Row = TypeVar("_Row")
_Item = TypeVar("_Item")


def numbered(rows: Sequence[_Row], after: int) -> Iterator[tuple[int, _Row]]:
    """From 1, and without the first `after`."""
    return ((index + 1, rows[index]) for index in range(after, len(rows)))


def page_of(
    rows: Iterable[tuple[int, _Row | None]],
    limit: int,
    describe: Callable[[_Row], _Item],
    lines_of: Callable[[_Row], int],
) -> Page[_Item]:
    """Each row has its place in the list, and is None if it is not wanted."""
    items: list[_Item] = []
    last = lines = 0
    for looked_at, (place, row) in enumerate(rows):
        is_full = len(items) >= limit or lines >= LINES_A_PAGE
        if looked_at >= LOOKED_AT_A_PAGE or (is_full and row is not None):
            return Page(tuple(items), last)
        if row is not None:
            items.append(describe(row))
            lines += lines_of(row)
        last = place
    return Page(tuple(items), None)
