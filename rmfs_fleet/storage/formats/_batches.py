"""Checking a long list while it is read, so that nonsense is refused before it fills the memory."""

from collections.abc import Callable, Iterable
from typing import Any

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._problems import ContentError, quoted

_VALUES_A_BATCH = 20_000

BatchCheck = Callable[[list[Any]], None]
"""Raises `ContentError`, whose first key is an index of the batch. It finds only what is wrong
whatever follows, and is no substitute for checking the whole."""


def check_new_ids(ids: Iterable[str], key: str, seen: set[str]) -> None:
    """`seen` has those of the earlier batches, and gets these."""
    for index, name in enumerate(ids):
        if name in seen:
            raise ContentError((index, key), f"duplicate id {quoted(name)}")
        seen.add(name)


class CheckedRows:
    """A short list is never checked here. A `ContentError`'s first key is an index of `rows`."""

    def __init__(self, check: BatchCheck) -> None:
        self.rows: list[Any] = []
        self._check = check
        self._checked_rows = self._unchecked_values = self._equal_rows = 0

    def add(self, row: Any, values: int) -> bool:
        """Whether it has completed a batch."""
        self._equal_rows = self._equal_rows + 1 if self.rows and row == self.rows[-1] else 1
        self.rows.append(row)
        if self._equal_rows > limits.EQUAL_ROWS:
            cause = (
                f"is the same as each of the {limits.EQUAL_ROWS:,} before it, which is the limit"
            )
            raise ContentError((len(self.rows) - 1,), cause)
        self._unchecked_values += values
        if self._unchecked_values < _VALUES_A_BATCH:
            return False
        try:
            self._check(self.rows[self._checked_rows :])
        except ContentError as error:
            index, *keys = error.keys
            raise ContentError((self._checked_rows + int(index), *keys), error.cause) from None
        self._checked_rows, self._unchecked_values = len(self.rows), 0
        return True
