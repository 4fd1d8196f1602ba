"""What a summary says, whether of one run or of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rmfs_fleet.analysis.report.course import Course
from rmfs_fleet.analysis.report.units import Reading


class Row(NamedTuple):
    """One case of a study. It has None for a figure that it lacks."""

    name: str
    readings: Sequence[Reading | None]
    remark: str = ""
    is_marked: bool = False


class Table(NamedTuple):
    """A column of `titles` for each of a row's readings. A page shows `bounded` intervals."""

    titles: Sequence[str]
    rows: Sequence[Row]
    caption: str = ""
    bounded: int = 1

    def cells(self, row: Row) -> list[tuple[str, str]]:
        """Each number, and its interval in brackets. Either may be empty."""
        return [
            (each.figure.bare(each.value), each.interval * (n < self.bounded)) if each else ("", "")
            for n, each in enumerate(row.readings)
        ]


@dataclass(frozen=True)
class Summary:
    """`basis` says of what the figures and the course are."""

    answer: str
    advice: Sequence[str] = ()
    figures: Sequence[Reading] = ()
    busy: Sequence[Reading] = ()
    course: Course | None = None
    basis: str = ""
    cases: Table | None = None
    assumptions: Sequence[tuple[str, str]] = ()
