"""The allocator's topic of events, and its services that change nothing."""

from rmfs_fleet import srv
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.ros.messages import lookups, services, topics
from rmfs_fleet.ros.messages.answers import Answer
from rmfs_fleet.ros.messages.basics import decode_optional_cell
from rmfs_fleet.ros.messages.picking import encode_pod
from rmfs_fleet.ros.nodes.fleet_node import FleetNode

_USUAL_PAGE = 200
_ANNOUNCE_EVERY_S = 0.1


class LookupServices:
    def __init__(self, node: FleetNode, allocator: Allocator) -> None:
        self._allocator, self._lookups = allocator, allocator.lookups
        self._events, self._announced = node.advertise(topics.EVENTS), allocator.newest_event
        node.take_requests(services.LIST_EVENTS, self._list_events)
        node.take_requests(services.LIST_TASKS, self._list_tasks)
        node.take_requests(services.LIST_ORDERS, self._list_orders)
        node.take_requests(services.LIST_PODS, self._list_pods)
        # Requests make events between cycles too.
        node.every(_ANNOUNCE_EVERY_S, self.announce)

    def announce(self) -> None:
        """Publish the next page of new events."""
        if self._allocator.newest_event > self._announced:
            for event in lookups.encode_events(self._allocator.events(self._announced)):
                self._events.publish(event)
                self._announced = event.id

    def _list_events(self, request: srv.ListEvents.Request) -> Answer:
        page = self._allocator.events(request.after)
        page.require_journal(request.journal)
        return page._asdict() | {"events": lookups.encode_events(page)}

    def _list_tasks(self, request: srv.ListTasks.Request) -> Answer:
        if request.id:
            return {"tasks": [lookups.encode_task_info(self._lookups.task(request.id[0]))]}
        page = self._lookups.tasks(request.state, request.after, request.limit or _USUAL_PAGE)
        tasks = list(map(lookups.encode_task_info, page.items))
        return {"tasks": tasks, "following": page.following or 0}

    def _list_orders(self, request: srv.ListOrders.Request) -> Answer:
        if request.id:
            return {"orders": [lookups.encode_order_info(self._lookups.order(request.id[0]))]}
        page = self._lookups.orders(request.state, request.after, request.limit or _USUAL_PAGE)
        orders = list(map(lookups.encode_order_info, page.items))
        return {"orders": orders, "following": page.following or 0}

    def _list_pods(self, request: srv.ListPods.Request) -> Answer:
        wanted = decode_optional_cell(request.pod), request.label, request.sku
        page = self._lookups.pods(request.after, request.limit or _USUAL_PAGE, *wanted)
        return {"pods": list(map(encode_pod, page.items)), "following": page.following or 0}
