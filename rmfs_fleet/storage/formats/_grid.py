"""A floor plan as text: one line a row, one letter a cell."""

import re
from collections import Counter
from pathlib import Path

from rmfs_fleet.model import limits
from rmfs_fleet.model.warehouse import CELL_KINDS
from rmfs_fleet.storage.formats._problems import quoted, refusal

_LEGEND = ". floor, @ wall, P pod, _ empty place, S station, R stow station, C charger"
_FILLED_LINE = re.compile(r"\S(?:.*\S)?")


def names_a_file(grid: str) -> bool:
    return "\n" not in grid and not set(grid) <= set(CELL_KINDS + " ")


def letters_in(text: str) -> int:
    return len(text) - sum(map(text.count, " \t\n"))


def filled_lines(text: str, first_line: int) -> list[tuple[int, str]]:
    """Each with its number, and without the space around it. Blank ones cost no memory."""
    lines, number, start = [], first_line, 0
    for found in _FILLED_LINE.finditer(text):
        number, start = number + text.count("\n", start, found.start()), found.end()
        lines.append((number, found[0]))
    return lines


def parse_grid(text: str, file: Path, first_line: int) -> tuple[str, ...]:
    """The rows of a grid whose text begins on `first_line` of `file`."""
    if letters_in(text) > limits.CELLS:
        cause = f"has more than the limit of {limits.CELLS:,} cells"
        raise refusal(file, first_line, ("grid",), cause)
    lines = filled_lines(text, first_line)
    if not lines:
        raise refusal(file, first_line, ("grid",), "has no rows")
    if len(lines) == 1:
        # YAML folds the rows into one line unless they follow a `|`.
        lines = [(lines[0][0], row) for row in lines[0][1].split()]
    # The commonest width is the intended one, so that a short first row gets the blame.
    width = Counter(len(row) for _, row in lines).most_common(1)[0][0]
    for y, (line, row) in enumerate(lines):
        if rest := row.lstrip(CELL_KINDS):
            cell = [len(row) - len(rest), y]
            cause = f"unknown letter {quoted(rest[0])} at {cell}; the letters are {_LEGEND}"
            raise refusal(file, line, ("grid",), cause)
        if len(row) != width:
            cause = f"is ragged: row {y} has {len(row)} cells where others have {width}"
            raise refusal(file, line, ("grid",), cause)
    return tuple(row for _, row in lines)
