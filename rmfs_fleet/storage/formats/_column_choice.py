"""Which of the columns whose names fit holds what, as their values tell."""

import re
from collections.abc import Collection, Iterable
from itertools import accumulate
from typing import NamedTuple

from rmfs_fleet.storage.formats._header import Candidate, Header
from rmfs_fleet.storage.formats._named_columns import how_to_name
from rmfs_fleet.storage.formats._numbers import is_a_number
from rmfs_fleet.storage.formats._problems import quoted, shown
from rmfs_fleet.storage.formats._sheets import HeadedSheet

GROUPS = ("order", "receipt")
_FIRST_LINES = (1, 10, 100, 1_000, 10_000)
_BESIDE_A_LINES_NUMBER = re.compile("mat|arti|part")
_A_DOCUMENTS_NUMBER = re.compile(r"\S*\d\S*")


class _Doubt(NamedTuple):
    """What speaks against a column, the weightiest first. The least doubted is read."""

    holds_nothing_that_fits: bool
    numbers_lines: bool
    is_guess: bool
    gaps: int
    joins_no_rows: bool
    rank: int


def choose_columns(header: Header, table: HeadedSheet, labels: Collection[str]) -> dict[str, str]:
    """The name of each column that is there. A pod can be found by one of the `labels`."""
    choice = _Choice(header, table, labels)
    doubts = {column: choice.make(column) for column in header.candidates}
    for column, name in choice.names.items():
        if header.names.count(name) > 1:
            raise table.sheet.refusal(header.line, "", f"the column {shown(name)} is there twice")
        if doubts[column]:
            choice.tell(column, doubts[column])
    return choice.names


class _Choice:
    def __init__(self, header: Header, table: HeadedSheet, labels: Collection[str]) -> None:
        self._header, self._table, self._labels = header, table, labels
        self.names: dict[str, str] = {}

    def make(self, column: str) -> dict[str, _Doubt]:
        """The doubts about each candidate, unless the column has its own name or the user's."""
        candidates = self._header.candidates[column]
        if candidates[0].rank < 0 and (
            column in self._header.named or any(self._table.column(candidates[0].name))
        ):
            self.names[column] = candidates[0].name
            return {}
        doubts = {each.name: self._doubt(column, each) for each in candidates}
        self.names[column] = min(doubts, key=doubts.__getitem__)
        return doubts

    def tell(self, column: str, doubts: dict[str, _Doubt]) -> None:
        """A tie between guesses is refused, and any lesser doubt is warned of."""
        name, sheet, line = self.names[column], self._table.sheet, self._header.line
        doubt, how = doubts[name], how_to_name(self._header.kind.key, column)
        rivals = [
            other
            for other, its in doubts.items()
            if other not in self.names.values()
            and not its.holds_nothing_that_fits
            and its.is_guess <= doubt.is_guess
        ]
        for other in rivals if doubt.is_guess else ():
            if doubts[other] == doubt and not self._say_the_same(column, name, other):
                cause = f"either {quoted(name)} or {quoted(other)} may be the {column}"
                raise sheet.refusal(line, "", f"{cause}; say which with {how}")
        if doubt.is_guess and doubt.holds_nothing_that_fits and self._table.rows:
            cause = f"no column is named as the {column}, and {quoted(name)} does not look like it"
            raise sheet.refusal(line, "", f"{cause}; say which it is with {how}")
        remarks = [f", and {quoted(other)} is ignored" for other in rivals[:1]]
        remarks += [", though it seems to number the lines"] * doubt.numbers_lines
        remarks += [f", so each row is one {column}"] * doubt.joins_no_rows
        if remarks or doubt.is_guess:
            read = f"the column {quoted(name)} is read as {column}{''.join(remarks)}"
            sheet.warn(line, f"{read}. To have another read, give {how}.")

    def _doubt(self, column: str, candidate: Candidate) -> _Doubt:
        texts = self._table.column(candidate.name)
        filled = list(filter(None, texts))
        is_guessed_group = candidate.is_guess and column in GROUPS
        return _Doubt(
            holds_nothing_that_fits=not self._fits(column, candidate, texts),
            numbers_lines=column == "sku" and self._numbers_lines(candidate.name),
            is_guess=candidate.is_guess,
            gaps=len(texts) - len(filled) if is_guessed_group else 0,
            joins_no_rows=is_guessed_group and len(set(filled)) == len(texts),
            rank=candidate.rank,
        )

    def _fits(self, column: str, candidate: Candidate, texts: list[str]) -> bool:
        values = set(texts) - {""}
        if column in GROUPS and candidate.is_guess and not re.search("order|^id$", candidate.name):
            # A `name` may be a customer's or a product's.
            numbers = sum(bool(_A_DOCUMENTS_NUMBER.fullmatch(value)) for value in values)
            return 2 * numbers > len(values) and not self._names_goods(texts)
        if column == "label" and self._labels:
            return any(value in self._labels for value in values)
        if column in (*self._header.kind.ids, "urgent"):
            return bool(values)
        return any(map(is_a_number, values))

    def _names_goods(self, texts: list[str]) -> bool:
        skus = self._table.column(self._header.candidates["sku"][0].name)
        return len(set(texts)) < len(texts) and _pair_up(texts, skus)

    def _numbers_lines(self, name: str) -> bool:
        """An `item` may count 1, 2, 3 or 10, 20, 30, anew in each order."""
        texts = self._table.column(name)
        group = next((self.names[each] for each in GROUPS if each in self.names), None)
        if not (group and "item" in name and all(len(t) < 9 and t.isdecimal() for t in texts if t)):
            return False
        owners: Iterable[str] = accumulate(self._table.column(group), lambda last, own: own or last)
        least: dict[str, int] = {}
        for owner, text in zip(owners, texts, strict=True):
            if text:
                least[owner] = min(int(text), least.get(owner, int(text)))
        if 2 * sum(first in _FIRST_LINES for first in least.values()) <= len(least):
            return False
        rival = next((c.name for c in self._header.candidates["sku"] if c.name != name), None)
        if rival is None:
            return 1 < len(least) < len(texts)
        # Goods too may be numbered from 1, but then each number has one name.
        pairs = set(zip(texts, self._table.column(rival), strict=True))
        return len(pairs) > len(set(texts)) or bool(_BESIDE_A_LINES_NUMBER.match(rival))

    def _say_the_same(self, column: str, one: str, other: str) -> bool:
        these, those = self._table.column(one), self._table.column(other)
        return _pair_up(these, those) if column in GROUPS else these == those


def _pair_up(these: list[str], those: list[str]) -> bool:
    return len(set(zip(these, those, strict=True))) == len(set(these)) == len(set(those))
