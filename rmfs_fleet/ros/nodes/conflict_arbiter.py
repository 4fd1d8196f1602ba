"""The node that decides who goes first."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from rmfs_fleet import msg
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.ros.bringup.parameters import settings_of
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.conflicts import decode_conflict, decode_fleet, encode_priority
from rmfs_fleet.ros.nodes.fleet_node import FleetNode

if TYPE_CHECKING:
    from rmfs_fleet.arbiter.arbiter import Arbiter


class ConflictArbiter(FleetNode):
    def __init__(self) -> None:
        super().__init__("conflict_arbiter")
        self._settings = settings_of(self.values)
        self._priority = self.advertise(topics.PRIORITY)
        self.listen(topics.CONFLICT, self._on_conflict)
        self._arbiter = lru_cache(1)(self._new_arbiter)
        self.in_background(partial(self._arbiter, ()))

    def _new_arbiter(self, agvs: tuple[Agv, ...]) -> "Arbiter":
        from rmfs_fleet.arbiter.arbiter import Arbiter
        from rmfs_fleet.planner.warmup import load_arbiter

        load_arbiter(partial(self.report, msg.Progress.COMPILING, 0.0))
        if not all(self.scenario.warehouse.contains(agv.home) for agv in agvs):
            raise InputError("the conflict's homes do not fit this scenario")
        fleet = replace(self.scenario, agvs=agvs or self.scenario.agvs)
        return Arbiter(fleet, self._settings.rule, self._settings.router)

    def _on_conflict(self, message: msg.Conflict) -> None:
        self.in_background(partial(self._decide, message), self._priority.publish)

    def _decide(self, message: msg.Conflict) -> msg.Priority:
        priority = self._arbiter(decode_fleet(message)).decide(decode_conflict(message))
        return encode_priority(priority, message.id)
