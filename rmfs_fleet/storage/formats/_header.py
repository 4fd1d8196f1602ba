"""Finding a table's header, and the columns whose names fit what is wanted."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats._arrivals import is_named_as_a_time
from rmfs_fleet.storage.formats._named_columns import Named, how_to_name
from rmfs_fleet.storage.formats._problems import closest, quoted, shown
from rmfs_fleet.storage.formats._sheets import Sheet, sheets_of

_HEADER_WITHIN_ROWS = 20
_CELL_UNIT = re.compile(r"\s*[(\[]cells?[)\]]$")
_SECONDS = re.compile(r"^(at|due)(_s)?\s*[(\[](s|sec|seconds)[)\]]$")
_MISSPELLING_LIKENESS = 0.85
_REMARKS_AND_SIGNS = re.compile(r"(?<=.)[(\[].*|[\W_]")
_DATE_ORDER = re.compile(r"\s*\((dd/mm|mm/dd)\)$")


class Candidate(NamedTuple):
    """The lower the `rank`, the likelier its name. Only its values can bear out a guess."""

    name: str
    rank: int
    is_guess: bool = False


class TableKind(NamedTuple):
    """`key` is the scenario's. Each column has patterns for its other names, the likeliest first.

    They match a name without its spaces, signs and brackets, as do the vaguer `guesses`. The
    columns in `ids` hold text, and the other `required` ones whole numbers, or `decimals`.
    """

    key: str
    columns: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]
    ids: tuple[str, ...]
    most_rows: int
    rows_are: str = "rows"
    may_be_empty: tuple[str, ...] = ()
    decimals: tuple[str, ...] = ()
    guesses: Mapping[str, tuple[str, ...]] = {}

    def candidates(self, column: str, names: list[str]) -> list[Candidate]:
        bare, usual = {name: bare_name(name) for name in names}, self.columns[column]
        found = {column: Candidate(column, -1)} if column in names else {}
        for rank, pattern in enumerate((*usual, *self.guesses.get(column, ()))):
            for name, letters in bare.items():
                if re.fullmatch(pattern, letters):
                    found.setdefault(name, Candidate(name, rank, rank >= len(usual)))
        return list(found.values())


class Header(NamedTuple):
    """`named` has those of its `names` that the user gave for a column: two for date and time."""

    sheet: Sheet
    line: int
    names: list[str]
    kind: TableKind
    candidates: dict[str, list[Candidate]]
    named: dict[str, list[str]]

    @property
    def is_whole(self) -> bool:
        return self.candidates.keys() >= set(self.kind.required)

    @property
    def needs_a_guess(self) -> bool:
        return any(self.candidates[column][0].is_guess for column in self.kind.required)


def bare_name(name: str) -> str:
    return _REMARKS_AND_SIGNS.sub("", name)


def date_order_in(given: str) -> str:
    """The user may end a name with it, though the file does not."""
    return found[0].strip() if (found := _DATE_ORDER.search(given)) else ""


def find_header(path: Path, kinds: Sequence[TableKind], named: Named) -> Header:
    """The row that is most like a header, of the first of the `kinds` that has one."""
    sheets, key = sheets_of(path), kinds[0].key
    rows = [
        _as_header(sheet, line, _names_in(cells), kind, named)
        for sheet in sheets
        for line, cells in islice(sheet.rows(None), _HEADER_WITHIN_ROWS)
        for kind in kinds
    ]
    whole = [row for row in rows if row.is_whole]
    whole = [row for row in whole if row.sheet.name.lower() == key] or whole
    whole = [row for row in whole if row.kind is kinds[0]] or whole
    whole = [row for row in whole if not row.needs_a_guess] or whole
    if len(names := sorted({row.sheet.name for row in whole})) > 1:
        raise InputError(
            f"{path}: the sheets {quoted(names[0])} and {quoted(names[1])} both hold {key}; "
            f"name the right one {key}"
        )
    header = max(
        whole or rows,
        key=lambda row: (len(row.candidates), 0 if whole else len(row.names)),
        default=Header(sheets[0], 1, [], kinds[0], {}, {}),
    )
    _check_named(header, named)
    _check(header, kinds)
    return header


def _as_header(sheet: Sheet, line: int, names: list[str], kind: TableKind, named: Named) -> Header:
    given = {column: _meant_by(name, names) for column, name in named.items()}
    taken = {name for some in given.values() for name in some}
    free = [name for name in names if name not in taken]
    found = {
        column: [Candidate(name, -1) for name in given[column][:1]]
        if column in given
        else kind.candidates(column, free)
        for column in kind.columns
    }
    return Header(sheet, line, names, kind, {c: some for c, some in found.items() if some}, given)


def _meant_by(given: str, names: list[str]) -> list[str]:
    short = _DATE_ORDER.sub("", given)
    for parts in ([given], [short], short.split("+")):
        if set(meant := _names_in([part.strip() for part in parts])) <= set(names):
            return meant
    return []


def _names_in(cells: list[str]) -> list[str]:
    """Without case, a unit in brackets, or the empty names after a last delimiter."""
    names = [
        re.sub(r"[\s-]+", "_", _CELL_UNIT.sub("", _SECONDS.sub(r"\1_s", cell.lower())))
        for cell in cells
    ]
    while names and not names[-1]:
        names.pop()
    return names


def _check_named(header: Header, named: Named) -> None:
    for column, name in named.items():
        if name and not header.named.get(column):
            cause = f"the header has no column {quoted(name)}, which is named as {column}"
            raise header.sheet.refusal(header.line, "", f"{cause}. {_listed(header)}")


def _check(header: Header, kinds: Sequence[TableKind]) -> None:
    sheet, line, names, kind, candidates, named = header
    absent = [column for column in kind.columns if column not in candidates]
    known = {each.name for some in candidates.values() for each in some}.union(*named.values())
    unnamed = [column for column in absent if column not in named]
    # Other columns are ignored, but a misspelt one would lose its values unnoticed.
    for name in (name for name in names if name not in known):
        if name.startswith("station") and "station_x" in unnamed:
            cause = f"unknown column {quoted(name)}; use station_x and station_y"
            raise sheet.refusal(line, "", cause)
        if not is_named_as_a_time(name) and (
            meant := closest(name, unnamed, _MISSPELLING_LIKENESS)
        ):
            raise sheet.refusal(line, "", f"unknown column {quoted(name)}; did you mean '{meant}'?")
    if missing := [column for column in kind.required if column in absent]:
        needed = ", or ".join(" and ".join(", ".join(k.required).rsplit(", ", 1)) for k in kinds)
        cause = f"the header has no column {' or '.join(missing)}; it needs {needed}"
        advice = f"If it goes by another name, give {how_to_name(kind.key, missing[0])}"
        raise sheet.refusal(line, "", f"{cause}. {advice}. {_listed(header)}")


def _listed(header: Header) -> str:
    return f"It has {shown(', '.join(filter(None, header.names)), 400) or 'none'}"
