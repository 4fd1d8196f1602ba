"""Reading the rows under a header, and refusing nonsense before it fills the memory."""

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._batches import CheckedRows, check_new_ids
from rmfs_fleet.storage.formats._header import Header
from rmfs_fleet.storage.formats._numbers import is_a_number
from rmfs_fleet.storage.formats._problems import ContentError, quoted
from rmfs_fleet.storage.formats._sheets import HeadedSheet


def rows_under(header: Header) -> HeadedSheet:
    sheet, kind, width = header.sheet, header.kind, len(header.names)
    checked = CheckedRows(_NonsenseCheck(header))
    table = HeadedSheet(sheet, header.line, header.names, [], checked.rows, kind.key, ())
    for line, cells in sheet.rows(header.line):
        if line <= header.line or not any(cells):
            continue
        # In text, a value too many means that some have slipped, as by a decimal comma.
        if sheet.delimiter and any(cells[width:]):
            raise sheet.refusal(line, "", f"has {len(cells)} values under {width} column names")
        if len(table.rows) == kind.most_rows:
            cause = f"has more than the limit of {kind.most_rows:,} {kind.rows_are}"
            raise sheet.refusal(line, "", cause)
        if len(table.rows) * width > limits.SHEET_CELLS:
            cause = f"has more than the limit of {limits.SHEET_CELLS:,} cells"
            raise sheet.refusal(line, "", cause)
        table.lines.append(line)
        try:
            checked.add(cells[:width] + [""] * (width - len(cells)), width)
        except ContentError as error:
            row, *column = error.keys
            name = "".join(map(str, column))
            raise sheet.refusal(table.lines[int(row)], name, error.cause) from None
    return table


class _NonsenseCheck:
    """Single rows may yet be left out, so it takes a long run of faulty ones to refuse a table."""

    def __init__(self, header: Header) -> None:
        self._header, self._seen = header, set[str]()
        self._places = {
            column: [header.names.index(each.name) for each in header.candidates[column]]
            for column in header.kind.required
        }
        self._faulty, self._first_fault = 0, ("", "")

    def __call__(self, rows: list[list[str]]) -> None:
        for place in self._places.get("id", ()):
            check_new_ids((row[place] for row in rows), self._header.names[place], self._seen)
        run = next((n for n, row in enumerate(reversed(rows)) if not self._fault(row)), len(rows))
        earlier = self._faulty if run == len(rows) else 0
        if run and not earlier:
            self._first_fault = self._fault(rows[-run]) or self._first_fault
        self._faulty = earlier + run
        if self._faulty > limits.EQUAL_ROWS:
            name, cause = self._first_fault
            raise ContentError((len(rows) - self._faulty, name), cause)

    def _fault(self, row: list[str]) -> tuple[str, str] | None:
        """A column's name, and the cause."""
        kind = self._header.kind
        for column, places in self._places.items():
            name, texts = self._header.names[places[0]], [row[n] for n in places if row[n]]
            if not texts and column not in kind.may_be_empty:
                return name, "is empty"
            if texts and column not in kind.ids and not any(map(is_a_number, texts)):
                number = "number" if column in kind.decimals else "whole number"
                return name, f"must be a {number}, not {quoted(texts[0])}"
        return None
