"""Which stations are unstaffed at this time of the scenario's day, and why."""

import math
from collections import defaultdict
from collections.abc import Iterable

from rmfs_fleet.model.day import Day
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell


class Hours:
    """Each station that is `off_duty` has words for that. For some, the day is `over`."""

    def __init__(self, scenario: Scenario) -> None:
        self._day, warehouse = scenario.day or Day(), scenario.warehouse
        cells = warehouse.all_stations if scenario.day else ()
        self._staffed = {cell: self._day.staffed(warehouse, cell) for cell in cells}
        self.off_duty: dict[Cell, str] = {}
        self.over: set[Cell] = set()
        self._holds_s = (0.0, 0.0)

    @property
    def awaits_staff(self) -> bool:
        return len(self.off_duty) > len(self.over)

    @property
    def next_change_s(self) -> float:
        return self._holds_s[1]

    def follow(self, now_s: float) -> None:
        if self._holds_s[0] <= now_s < self._holds_s[1]:
            return
        self.off_duty, self.over, changes_s = {}, set(), [math.inf]
        for cell, spans in self._staffed.items():
            start_s, end_s = next((span for span in spans if now_s < span[1]), (math.inf,) * 2)
            changes_s.append(start_s if now_s < start_s else end_s)
            if start_s == math.inf:
                self.over.add(cell)
                ended_s = spans[-1][1] if spans else 0.0
                self.off_duty[cell] = f"off duty since {self._day.clock(ended_s)}"
            elif now_s < start_s:
                how = "unstaffed" if now_s < self._day.shift_at(cell)[0] else "on a break"
                self.off_duty[cell] = f"{how} until {self._day.clock(start_s)}"
        self._holds_s = now_s, min(changes_s)

    def why(self, stations: Iterable[Cell]) -> list[str]:
        """The different causes, of those that are off duty."""
        causes = (self.off_duty[cell] for cell in sorted(stations) if cell in self.off_duty)
        return list(dict.fromkeys(causes))

    def notices(self, now_s: float, closed: set[Cell], has_work: bool) -> list[str]:
        alike = defaultdict[str, list[Cell]](list)
        for cell, ended_s in ((cell, self._day.shift_at(cell)[1]) for cell in self._staffed):
            if cell in closed and cell in self.off_duty:
                alike[self.off_duty[cell]].append(cell)
            elif cell not in closed and has_work and now_s >= ended_s:
                alike[f"on overtime since {self._day.clock(ended_s)}"].append(cell)
        return [f"{_subject(cells)} {words}" for words, cells in alike.items()]


def _subject(cells: list[Cell]) -> str:
    return f"{len(cells)} stations are" if cells[1:] else f"the station {list(cells[0])} is"
