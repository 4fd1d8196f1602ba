"""The node that decides who goes first."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import KeyValue

from rmfs_fleet import msg
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.policies import PolicyError, is_forgiving
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.settings import RULES
from rmfs_fleet.ros.bringup.parameters import settings_of
from rmfs_fleet.ros.messages import topics
from rmfs_fleet.ros.messages.basics import clipped
from rmfs_fleet.ros.messages.conflicts import decode_conflict, decode_fleet, encode_priority
from rmfs_fleet.ros.nodes.fleet_node import PULSE_EVERY_S, RULE_TROUBLE, FleetNode

if TYPE_CHECKING:
    from rmfs_fleet.arbiter.arbiter import Arbiter


class ConflictArbiter(FleetNode):
    only_routes = True

    def __init__(self) -> None:
        super().__init__("conflict_arbiter")
        self._settings = settings_of(self.values)
        self._priority = self.advertise(topics.PRIORITY)
        self.listen(topics.CONFLICT, self._on_conflict)
        self._trouble = KeyValue(key=RULE_TROUBLE)
        self.every(PULSE_EVERY_S, partial(self.advertise(topics.PULSE).publish, self._trouble))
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
        try:
            priority = self._arbiter(decode_fleet(message)).decide(decode_conflict(message))
        except PolicyError as error:
            if not is_forgiving():
                raise
            self._settings = replace(self._settings, rule=RULES[0])
            self._arbiter.cache_clear()
            self._trouble.value = clipped(f"{error}; {RULES[0]} has taken over")
            self.post(partial(self.notify, self._trouble.value))
            return self._decide(message)
        return encode_priority(priority, message.id)
