"""A spreadsheet such as the tasks or the orders, in the shape in which a scenario lists them."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import compress
from pathlib import Path
from typing import Any, TypeVar

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats._arrivals import (
    Arrivals,
    arrivals_in,
    later_by_s,
)
from rmfs_fleet.storage.formats._code_pages import check_guessed_ids
from rmfs_fleet.storage.formats._column_choice import GROUPS, choose_columns
from rmfs_fleet.storage.formats._due_times import due_columns, dues_in
from rmfs_fleet.storage.formats._fields import Section, validated_list
from rmfs_fleet.storage.formats._header import TableKind, find_header
from rmfs_fleet.storage.formats._named_columns import Named, how_to_name
from rmfs_fleet.storage.formats._problems import UNSAVED_FORMULA, ContentError, Keys, quoted
from rmfs_fleet.storage.formats._rows import rows_under
from rmfs_fleet.storage.formats._table_times import as_named, restore_dates

_CELL_COLUMNS = {"pod": ("x", "y"), "station": ("station_x", "station_y")}
_TOTALS = frozenset({"total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt"})
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_Row = TypeVar("_Row", bound=Section)


class Table:
    """Columns go by their own names here, such as `sku`, and by the file's in messages."""

    def __init__(
        self,
        path: Path,
        kinds: Sequence[TableKind],
        named: Named | None = None,
        labels: Callable[[], Collection[str]] = tuple,
    ) -> None:
        """The `labels` of the pods are asked for only if it goes by them."""
        self._given = named or {}
        header = find_header(path, kinds, self._given)
        self.kind, self.sheet, self.header = header.kind, header.sheet, header.names
        self.entries: list[dict[str, Any]] = []
        rows, known = rows_under(header), labels() if "label" in self.kind.required else ()
        self._names, self._named = choose_columns(header, rows, known), header.named
        ids = tuple(self._names[column] for column in self.kind.ids if self.has(column))
        self._rows = rows._replace(id_columns=ids)
        self._arrivals = Arrivals([], [])
        # The Unix time from which `dues` count, if they count from one.
        self.due_origin: float | None = None

    def has(self, column: str) -> bool:
        return column in self._names

    def name_of(self, column: str) -> str:
        return self._names[column]

    def named(self, column: str, otherwise: Sequence[str] = ()) -> Sequence[str]:
        """The names that the user gave for it."""
        return self._named.get(column, otherwise)

    def column(self, name: str) -> list[str]:
        return self._rows.column(name)

    def values(self, name: str) -> Iterator[str]:
        place = self.header.index(name)
        return (row[place] for row in self._rows.rows)

    def replace(self, name: str, texts: Mapping[str, str]) -> None:
        self._rows.replace(name, texts)

    def fill_down(self, name: str, where: Sequence[bool]) -> None:
        place, rows = self.header.index(name), self._rows.rows
        for row in compress(range(len(rows)), where):
            rows[row][place] = rows[row - 1][place]

    def leave_out(self, where: Sequence[bool], which: str, advice: str = "") -> None:
        """Count them in a warning. `which` describes them, as "with no SKU" does."""
        if not (rows := list(compress(range(len(where)), where))):
            return
        if all(where):
            cause = f"only rows {which} remain, and those are left out. {advice}"
            raise self.refusal((0,), cause.rstrip(". "))
        self.warn_of(rows, which, "left out", advice)
        stays = [not each for each in where]
        self._rows = self._rows._replace(
            lines=list(compress(self._rows.lines, stays)),
            rows=list(compress(self._rows.rows, stays)),
        )

    def leave_out_totals(self) -> None:
        """Such a row says so, and lacks a value that others need."""
        columns = [self.texts(column) for column in self.kind.required]
        where = [not all(row) and any(map(_says_total, row)) for row in zip(*columns, strict=True)]
        self.leave_out(where, "of totals")

    def warn_of(self, rows: Sequence[int], which: str, fate: str, advice: str = "") -> None:
        are = "is" if len(rows) == 1 else "are"
        text = f"{counted(len(rows), 'row')} {which} {are} {fate}"
        text += "; this is the first" * (len(rows) > 1)
        self.sheet.warn(self._rows.lines[rows[0]], f"{text}. {advice}".strip())

    def texts(self, column: str) -> list[str]:
        if column not in self._names:
            return [""] * len(self._rows.lines)
        return self._rows.column(self._names[column])

    def ids(self, column: str) -> list[str]:
        texts = self.texts(column)
        for row, text in enumerate(texts if self.sheet.name else ()):
            if _DATE.fullmatch(text) or text == UNSAVED_FORMULA:
                cause = f"{quoted(text)} is no id; format the column as text, and save it"
                raise self.refusal((row, column), cause)
        return list(map(str, texts))

    def whole_numbers(self, column: str) -> list[str]:
        if column not in self._names:
            return self.texts(column)
        return self._rows.numbers(self._names[column], is_whole=True)

    def numbers(self, column: str) -> list[str]:
        return self._rows.numbers(self._names.get(column, column))

    def cells(self, key: str) -> list[list[str] | None]:
        """Those of the `pod` or of the `station`. Only the latter may be left out."""
        pairs = list(map(list, zip(*map(self.whole_numbers, _CELL_COLUMNS[key]), strict=True)))
        for row, pair in enumerate(pairs):
            if not all(pair) and (any(pair) or key == "pod"):
                raise self.refusal((row, key, pair.index("")), "is empty")
        return [pair if all(pair) else None for pair in pairs]

    def arrivals(self) -> list[str]:
        others = due_columns(self._rows) if "due_s" in self.kind.columns else []
        others += [*self.named("due"), *self.named("due_s")]
        spared = [*self._names.values(), *self.named("at_s"), *self.named("due_s")]
        restore_dates(self._rows, [*others, *self.named("at")], spared)
        self._arrivals = arrivals_in(as_named(self._rows, "at", self._named, self._given), others)
        self._names["at_s"] = " and ".join(self._arrivals.names)
        return self._arrivals.seconds

    def dues(self, is_live: bool) -> list[str]:
        """After `arrivals`, on whose clock they are."""
        rows = as_named(self._rows, "due", self._named, self._given)
        names, seconds, self.due_origin = dues_in(rows, self._arrivals, is_live)
        self._names["due_s"] = " and ".join(names)
        return seconds

    @property
    def arrived(self) -> Arrivals:
        return self._arrivals

    def share_clock_with(self, other: "Table") -> None:
        """If both arrive by dates or times, their `entries` count from the earliest of all."""
        gap_s = later_by_s(self._arrivals, other._arrivals)
        for entry in (self if gap_s > 0 else other).entries if gap_s else ():
            for key in entry.keys() & {"at_s", "due_s"}:
                with suppress(ValueError):  # The row's check names what is no number.
                    entry[key] = round(float(entry[key]) + abs(gap_s), 6)

    def ends_in_totals(self, column: str) -> bool:
        texts = self.texts(column)
        return len(texts) > 1 and _says_total(texts[-1])

    def warn_if_ignored(self, is_meant: Callable[[str], object], advice: str) -> None:
        for name in filter(is_meant, self._rows.names):
            if name not in self._names.values() and any(self._rows.column(name)):
                text = f"the column {quoted(name)} is ignored. {advice}"
                self.sheet.warn(self._rows.header_line, text)

    def fill(self, columns: Mapping[str, list[Any]], needed: tuple[str, ...] = ()) -> None:
        """Make the `entries`. An empty value is left out, unless it is `needed`."""
        for key in needed:
            if "" in columns[key]:
                cause = "is empty"
                if key in GROUPS and columns[key][0]:
                    how = how_to_name(self.kind.key, key, self._names[key])
                    cause += f". If such rows belong to the {key} above, give {how}"
                raise self.refusal((columns[key].index(""), key), cause)
        self.entries = [
            {key: value for key, value in zip(columns, values, strict=True) if value}
            for values in zip(*columns.values(), strict=True)
        ]
        if self.sheet.is_guessed:
            with self.blaming_rows():
                check_guessed_ids(self.sheet.path, self.kind.key, self.entries)

    def rows(self, schema: type[_Row]) -> list[_Row]:
        """The `entries`, for a table that is read without a scenario."""
        try:
            return validated_list(schema, self.entries)
        except ContentError as problem:
            raise self.refusal(problem.keys, problem.cause) from None

    def refusal(self, keys: Keys, cause: str) -> InputError:
        """Blame the line and columns that hold the value at `keys` within `entries`."""
        if not keys or int(keys[0]) >= len(self._rows.lines):
            return self.sheet.refusal(None, "", cause)
        columns = tuple(map(str, keys[1:2]))
        if columns and columns[0] in _CELL_COLUMNS:
            columns = _CELL_COLUMNS[columns[0]]
            columns = (columns[int(keys[2])],) if keys[2:] else columns
        names = " and ".join(self._names.get(column, column) for column in columns)
        return self.sheet.refusal(self._rows.lines[int(keys[0])], names, cause)

    @contextmanager
    def blaming_rows(self) -> Iterator[None]:
        """A `ContentError` about the rest of the scenario passes."""
        try:
            yield
        except ContentError as problem:
            if problem.keys[:1] != (self.kind.key,):
                raise
            raise self.refusal(problem.keys[1:], problem.cause) from None


def _says_total(text: str) -> bool:
    return text.lower().rstrip(":") in _TOTALS
