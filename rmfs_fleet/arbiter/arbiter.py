"""The arbiter: answers a conflict with a ranking."""

from rmfs_fleet.arbiter.open_conflict import MOST_RIVALS, OpenConflict, make_open_conflict
from rmfs_fleet.arbiter.rankings import open_case
from rmfs_fleet.arbiter.rules import choose_ranking
from rmfs_fleet.compiled import entry
from rmfs_fleet.model.conflict import Conflict, Priority
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.rules import rank
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import RULES, require_policy
from rmfs_fleet.routing.closures import Closures
from rmfs_fleet.routing.reservations import write_reservations
from rmfs_fleet.routing.traffic import Traffic, make_traffic


class Arbiter:
    """Decides by one rule. It keeps nothing from one conflict to the next."""

    def __init__(self, scenario: Scenario, rule: str, router: str = "astar") -> None:
        require_policy("rule", rule)
        self._rule, self._tick_s = rule, scenario.tick_s
        self._numbers = {agv.id: number for number, agv in enumerate(scenario.agvs)}
        self._traffic = make_traffic(as_routed(scenario), router)
        self._closures = Closures(self._traffic.floor, self._traffic.distances)
        self._warehouse = scenario.warehouse
        self._opened = make_open_conflict()

    def decide(self, conflict: Conflict) -> Priority:
        group = [*(meeting.rival for meeting in conflict.meetings), conflict.newcomer]
        if not len(group) == len(self._numbers.keys() & group) <= MOST_RIVALS + 1:
            raise InputError(f"the conflict's group is not a few distinct AGVs: {group}")
        if not (all(map(self._warehouse.contains, conflict.closed)) and conflict.clearance >= 0):
            raise InputError("the conflict's closed cells or clearance do not fit this scenario")
        if self._rule not in RULES:
            return rank(self._rule, conflict, self._tick_s)
        self._closures.close_only(conflict.closed)
        floor = self._traffic.floor._replace(clearance=conflict.clearance)
        self._traffic = self._traffic._replace(floor=floor)
        write_reservations(self._traffic, conflict.reservations, conflict.tick)
        opened = self._opened
        case = (conflict.tick, self._numbers[conflict.newcomer], len(group) - 1)
        opened.case[["tick", "newcomer", "rivals"]] = case
        for index, meeting in enumerate(conflict.meetings):
            opened.meetings[index] = (
                self._numbers[meeting.rival],
                meeting.kind,
                self._traffic.floor.number(meeting.cell),
                meeting.newcomer_arrival,
                meeting.rival_arrival,
                meeting.newcomer_load,
                meeting.rival_load,
            )
        _arbitrate(self._traffic, opened, RULES.index(self._rule))
        return Priority(tuple(group[member] for member in opened.ranking[: len(group)]))


@entry
def _arbitrate(traffic: Traffic, conflict: OpenConflict, rule: int) -> None:
    open_case(traffic, conflict)
    choose_ranking(traffic, conflict, rule)
