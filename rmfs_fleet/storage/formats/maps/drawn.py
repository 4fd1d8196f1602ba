"""A floor plan drawn in a spreadsheet, a letter a cell. Its cell A1 is [0, 0]."""

from itertools import islice
from pathlib import Path

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.warehouse import CELL_KINDS, FLOOR, WALL, Warehouse
from rmfs_fleet.storage.formats._problems import quoted
from rmfs_fleet.storage.formats._sheets import Row, Sheet, sheets_of
from rmfs_fleet.storage.formats.maps.floor_map import FloorMap, require_few_cells

_HOME = "A"
_LETTERS = {k: k for k in CELL_KINDS + _HOME} | dict.fromkeys("#XW", WALL) | {"": FLOOR}
_LEGEND = (
    "empty or . floor; @, #, X or W wall; P pod; _ an empty place; S station; R stow station; "
    "C charger; A an AGV's home"
)
_SAMPLE_ROWS = 200


def read_drawn_map(path: Path, cell_m: float) -> FloorMap:
    sheet, rows, width = _sheet_with_a_plan(path), list[str](), 0
    # Excel may name the delimiter in a first line of its own.
    first = 1 + any(
        line == 1 and row[0].startswith("sep=") for line, row in islice(sheet.rows(None), 1) if row
    )
    for number, (line, cells) in enumerate(sheet.rows(first)):
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            width = max(width, len(cells))
            require_few_cells(path, width, number + 1)
            if number >= limits.DRAWN_ROWS:
                cause = f"has more than the limit of {limits.DRAWN_ROWS:,} rows"
                raise sheet.refusal(line, "", cause)
            rows += [""] * (number - len(rows)) + [_letters(sheet, (line, cells))]
    rows = [row.ljust(width, FLOOR) for row in rows]
    homes = [(x, y) for y, row in enumerate(rows) for x, here in enumerate(row) if here == _HOME]
    return FloorMap(
        Warehouse(tuple(row.replace(_HOME, FLOOR) for row in rows), cell_m), tuple(homes)
    )


def _sheet_with_a_plan(path: Path) -> Sheet:
    counted = []
    for sheet in sheets_of(path):
        cells = [c.upper() for _, row in islice(sheet.rows(None), _SAMPLE_ROWS) for c in row if c]
        counted.append((sum(cell in _LETTERS for cell in cells), len(cells), sheet))
    plans = [sheet.name for letters, cells, sheet in counted if 0 < letters == cells and sheet.name]
    if len(plans) > 1:
        raise InputError(
            f"{path}: the sheets {quoted(plans[0])} and {quoted(plans[1])} both hold a plan"
        )
    letters, _, best = max(counted, key=lambda each: (0 < each[0] == each[1], each[0]))
    if not letters:
        raise InputError(f"{path}: holds no floor plan, which has one letter a cell: {_LEGEND}")
    return best


def _letters(sheet: Sheet, row: Row) -> str:
    line, cells = row
    for column, cell in enumerate(cells, 1):
        if cell.upper() not in _LETTERS:
            raise sheet.refusal(
                line, f"column {column}", f"{quoted(cell)} is none of the letters: {_LEGEND}"
            )
    return "".join(_LETTERS[cell.upper()] for cell in cells)
