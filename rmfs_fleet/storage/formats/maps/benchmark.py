"""The `.map` files of benchmarks: MovingAI, the League of Robot Runners, MAPD and RHCR."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rmfs_fleet.model import limits
from rmfs_fleet.model.warehouse import FLOOR, POD, STATION, WALL, Warehouse
from rmfs_fleet.storage.formats._grid import filled_lines, letters_in
from rmfs_fleet.storage.formats._problems import quoted, refusal
from rmfs_fleet.storage.formats.files import read_text
from rmfs_fleet.storage.formats.maps.floor_map import FloorMap, require_few_cells

_Lines = list[tuple[int, str]]
_ROWS_AND_COLUMNS = re.compile(r"([1-9]\d{0,8})\s*[,\s]\s*([1-9]\d{0,8})")
_COUNTS_AFTER_THE_SIZE = 3
_LETTERS_OF_A_HEADER = 1000


class _Form(NamedTuple):
    """The letters of one kind of map. An `@` beside its `picking` letter is a pod."""

    name: str
    floor: str
    wall: str
    picking: str = ""
    station: str = ""
    home: str = ""

    @property
    def letters(self) -> str:
        return self.floor + self.wall + self.picking + self.station + self.home


# In MovingAI's, S is swamp, and W is water, which cannot be entered from land.
_MOVINGAI = _Form("MovingAI", ".GS", "@OTW")
_LEAGUE = _Form("League of Robot Runners", ".G", "@OTW", picking="S", station="E")
_KIVA = _Form("kiva", ".", "@T", picking="e", home="r")


def read_benchmark_map(path: Path, cell_m: float = 1.0) -> FloorMap:
    text = read_text(path, limits.SCENARIO_BYTES)
    if letters_in(text) > limits.CELLS + _LETTERS_OF_A_HEADER:
        raise refusal(path, None, (), f"has more than the limit of {limits.CELLS:,} cells")
    width, height, rows = _size_and_rows(path, filled_lines(text, 1))
    require_few_cells(path, width, height)
    cells = "".join(row for _, row in rows)
    # The commonest of the telling letters decides, so that a stray one gets the blame.
    league, kiva = cells.count("E"), cells.count("e") + cells.count("r")
    form = _KIVA if kiva > league + cells.count("S") else _LEAGUE if league else _MOVINGAI
    for line, row in rows:
        if rest := row.lstrip(form.letters):
            cause = (
                f"unknown letter {quoted(rest[0])}; a {form.name} map has {' '.join(form.letters)}"
            )
            raise refusal(path, line, (), cause)
        if len(row) != width:
            raise refusal(path, line, (), f"has {len(row)} cells, and the width is {width}")
    if len(rows) != height:
        raise refusal(path, None, (), f"has {len(rows)} rows, and the height is {height}")
    return _floor_of(cells, width, form, cell_m)


def _size_and_rows(path: Path, lines: _Lines) -> tuple[int, int, _Lines]:
    header = {words[0]: words[-1] for words in (line.lower().split() for _, line in lines[:4])}
    sizes = [header.get(name, "") for name in ("width", "height")]
    if "map" in header and all(s.isdecimal() and len(s) < 10 and int(s) for s in sizes):
        return int(sizes[0]), int(sizes[1]), lines[4:]
    first = lines[0][1] if lines else ""
    if size := _ROWS_AND_COLUMNS.fullmatch(first):
        # The counts of endpoints, robots and time steps add nothing to the rows.
        counts = sum(line.isdecimal() for _, line in lines[1 : 1 + _COUNTS_AFTER_THE_SIZE])
        return int(size[2]), int(size[1]), lines[1 + counts :]
    if not first.strip(_KIVA.letters) and any("e" in row or "r" in row for _, row in lines):
        return len(first), len(lines), lines
    cause = (
        "is no MovingAI map, which begins with type, height, width, map; and no kiva map, "
        "which begins with ROWS,COLUMNS or with rows of . @ e r"
    )
    raise refusal(path, 1, (), cause)


def _floor_of(cells: str, width: int, form: _Form, cell_m: float) -> FloorMap:
    letters = np.frombuffer(cells.encode(), np.uint8).reshape(-1, width)
    is_wall, is_station, is_home, is_picking = (
        np.isin(letters, list(some.encode()))
        for some in (form.wall, form.station, form.home, form.picking)
    )
    framed = np.pad(is_picking, 1)
    is_beside = framed[2:, 1:-1] | framed[:-2, 1:-1] | framed[1:-1, 2:] | framed[1:-1, :-2]
    kinds = np.select(
        [is_beside & (letters == ord("@")), is_wall, is_station],
        [ord(POD), ord(WALL), ord(STATION)],
        ord(FLOOR),
    )
    rows = tuple(row.tobytes().decode() for row in kinds.astype(np.uint8))
    homes = tuple((x, y) for y, x in np.argwhere(is_home).tolist())
    return FloorMap(Warehouse(rows, cell_m), homes)
