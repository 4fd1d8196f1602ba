"""Who confirms the picks and stows of a simulation on ROS."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rmfs_fleet import msg
from rmfs_fleet.analysis.report.picking_words import pick_in_words
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.ros.messages import services, topics
from rmfs_fleet.ros.messages.picking import decode_picks
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.simulation.pickers import YOURS_TO_CONFIRM, Pickers

_ASK_AGAIN_S = 1.0


def staff_stations(simulator: FleetNode) -> None:
    """With `pick_delay_s` the pickers are simulated. Without it, a person is told what to do."""
    scenario = simulator.scenario
    if scenario.picking and scenario.picking.confirm:
        is_by_hand = scenario.disturbances.pick_delay_s is None
        (_Prompter if is_by_hand else _SimulatedPickers)(simulator)


class _Prompter:
    def __init__(self, node: FleetNode) -> None:
        self._node = node
        self._told: set[int] = set()
        node.notify(YOURS_TO_CONFIRM)
        node.listen(topics.PICKS, self._on_picks)

    def _on_picks(self, message: msg.OpenPicks) -> None:
        picks, namespace = decode_picks(message.picks), self._node.get_namespace()
        option = "" if namespace == "/" else f" --namespace {namespace}"
        for pick in picks:
            if pick.number not in self._told:
                # The command comes first, since a notice is cut short.
                self._node.notify(
                    f"Waiting for `rmfs-fleet confirm {pick.number}{option}`. "
                    f"Station {list(pick.station)} has {pick_in_words(pick)}."
                )
        self._told = {pick.number for pick in picks}


class _Asked(NamedTuple):
    at_s: float
    forget: Callable[[], None]


class _SimulatedPickers:
    """They go by the fleet's time, and ask again while a pick stays open, as after a restart."""

    def __init__(self, node: FleetNode) -> None:
        self._pickers, self._tick_s = (
            Pickers(node.scenario, node.values["seed"]),
            node.scenario.tick_s,
        )
        self._for_picks, self._for_stows = (
            node.create_client(service.type, service.name)
            for service in (services.CONFIRM_PICK, services.CONFIRM_STOW)
        )
        self._picks: list[OpenPick] = []
        self._asked: dict[int, _Asked] = {}
        node.listen(topics.PICKS, self._on_picks)
        # A confirmation is timed by the allocator's clock, which can be behind the robots'.
        node.listen(topics.GOALS, self._on_goals)

    def _on_picks(self, message: msg.OpenPicks) -> None:
        self._picks = decode_picks(message.picks)
        for number in self._asked.keys() - {pick.number for pick in self._picks}:
            self._asked.pop(number).forget()

    def _on_goals(self, message: msg.Goals) -> None:
        now = time.monotonic()
        for pick in self._pickers.due(self._picks, message.snapshot.tick * self._tick_s):
            if asked := self._asked.get(pick.number):
                if now < asked.at_s + _ASK_AGAIN_S:
                    continue
                asked.forget()
            client: Any = self._for_stows if pick.receipt else self._for_picks
            answer = client.call_async(client.srv_type.Request(number=pick.number))
            self._asked[pick.number] = _Asked(now, partial(client.remove_pending_request, answer))
