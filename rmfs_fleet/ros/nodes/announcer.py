"""The allocator's topics of events, open picks, desks, and pods that were moved by hand."""

from functools import lru_cache

from std_msgs.msg import Int32MultiArray

from rmfs_fleet import msg
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import lookups, picking, topics
from rmfs_fleet.ros.nodes.fleet_node import FleetNode
from rmfs_fleet.ros.nodes.ration import Ration

_CATCH_UP_EVERY_S = 0.1
_SHARE_BETWEEN_CYCLES = 0.05


class Announcer:
    def __init__(self, node: FleetNode, allocator: Allocator) -> None:
        self._allocator = allocator
        self._picks = node.advertise(topics.PICKS)
        self._desks = node.advertise(topics.DESKS)
        self._corrections = node.advertise(topics.POD_CORRECTIONS)
        self._events = node.advertise(topics.EVENTS)
        self._last_picks: list[OpenPick] | None = None
        self._last_desks: tuple[Desk, ...] = ()
        self._last_event = allocator.newest_event
        allocator.on_pod_moved = self._announce_move
        self._encode_desk = lru_cache(2 * len(node.scenario.warehouse.all_stations))(
            picking.encode_desk
        )
        self._between_cycles = Ration(_SHARE_BETWEEN_CYCLES, self.announce_picks)
        self._are_picks_owed = False
        node.every(_CATCH_UP_EVERY_S, self._catch_up)

    def announce_picks_soon(self) -> None:
        """Each message has every station, so on a large site one tells of several requests."""
        self._are_picks_owed = True
        self._between_cycles.run_if_due()

    def announce_picks(self) -> None:
        """Publish the open picks and the desks, if they have changed."""
        picks, self._are_picks_owed = self._allocator.open_picks(), False
        if picks != self._last_picks:
            self._last_picks = picks
            self._picks.publish(msg.OpenPicks(picks=picking.encode_picks(picks)))
        if (desks := self._allocator.desks()) != self._last_desks:
            self._last_desks = desks
            self._desks.publish(msg.Desks(desks=list(map(self._encode_desk, desks))))

    def announce_events(self) -> None:
        """Publish the next page of new events."""
        if self._allocator.newest_event > self._last_event:
            for event in lookups.encode_events(self._allocator.events(self._last_event)):
                self._events.publish(event)
                self._last_event = event.id

    def _catch_up(self) -> None:
        """With what requests have changed since the last cycle."""
        if self._are_picks_owed:
            self._between_cycles.run_if_due()
        self.announce_events()

    def _announce_move(self, pod: Cell, cell: Cell) -> None:
        self._corrections.publish(Int32MultiArray(data=[*pod, *cell]))
