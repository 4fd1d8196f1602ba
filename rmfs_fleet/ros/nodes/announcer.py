"""The allocator's topics of events, open picks, desks, and pods that were moved by hand."""

from std_msgs.msg import Int32MultiArray

from rmfs_fleet import msg
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.model.picking_status import Desk, OpenPick
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import lookups, picking, topics
from rmfs_fleet.ros.nodes.fleet_node import FleetNode

_EVENTS_EVERY_S = 0.1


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
        # Requests make events between cycles too.
        node.every(_EVENTS_EVERY_S, self.announce_events)

    def announce_picks(self) -> None:
        """Publish the open picks and the desks, if they have changed."""
        picks = self._allocator.open_picks()
        if picks != self._last_picks:
            self._last_picks = picks
            self._picks.publish(msg.OpenPicks(picks=picking.encode_picks(picks)))
        if (desks := self._allocator.desks()) != self._last_desks:
            self._last_desks = desks
            self._desks.publish(msg.Desks(desks=list(map(picking.encode_desk, desks))))

    def announce_events(self) -> None:
        """Publish the next page of new events."""
        if self._allocator.newest_event > self._last_event:
            for event in lookups.encode_events(self._allocator.events(self._last_event)):
                self._events.publish(event)
                self._last_event = event.id

    def _announce_move(self, pod: Cell, cell: Cell) -> None:
        self._corrections.publish(Int32MultiArray(data=[*pod, *cell]))
