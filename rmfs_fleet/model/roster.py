"""Who belongs to the fleet, once the operator has added AGVs or declared some off the floor."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.trips import JobName
from rmfs_fleet.model.warehouse import Cell


class Member(NamedTuple):
    """An AGV that the operator has added or removed. The scenario need not list it.

    With each of its `removals` it loses its steps and its pod. `served` has its latest tasks when
    it last left, with one that it had picked and not returned.
    """

    agv: str
    home: Cell
    is_off_floor: bool = False
    removals: int = 0
    served: tuple[JobName, ...] = ()


class StrayPod(NamedTuple):
    """The pod with this name stands in `cell`, since its AGV was taken off the floor."""

    pod: Cell
    cell: Cell


def members(scenario: Scenario, roster: Iterable[Member]) -> dict[str, Member]:
    """Every AGV by its id: the scenario's, then those added."""
    listed = {agv.id: Member(agv.id, agv.home) for agv in scenario.agvs}
    return listed | {member.agv: member for member in roster}


def on_the_floor(scenario: Scenario, roster: Iterable[Member]) -> tuple[Agv, ...]:
    everyone = members(scenario, roster).values()
    return tuple(Agv(each.agv, each.home) for each in everyone if not each.is_off_floor)


class Fleets:
    """Gives the scenario with only some AGVs. It is the same object for as long as they stay."""

    def __init__(self, scenario: Scenario) -> None:
        self._listed = self._scenario = scenario
        self._asked: object = None

    def of(self, ids: list[str], roster: tuple[Member, ...]) -> Scenario:
        if (ids, roster) != self._asked:
            self._asked, everyone = (ids, roster), members(self._listed, roster)
            if strangers := [agv for agv in ids if agv not in everyone]:
                raise InputError(f"the executor has {strangers[0]}, which this scenario lacks")
            agvs = tuple(Agv(agv, everyone[agv].home) for agv in ids)
            if agvs != self._scenario.agvs:
                self._scenario = replace(self._listed, agvs=agvs)
        return self._scenario
