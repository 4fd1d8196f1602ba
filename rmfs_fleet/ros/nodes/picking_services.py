"""The allocator's topic and services for picks, orders, stock, stations and pods."""

from std_msgs.msg import Int32MultiArray

from rmfs_fleet import msg, srv
from rmfs_fleet.allocator.allocator import Allocator
from rmfs_fleet.analysis.report.figures import counted
from rmfs_fleet.model.errors import (
    FieldError,
    InputError,
)
from rmfs_fleet.model.picking import Stock
from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.messages import picking, services, topics
from rmfs_fleet.ros.messages.answers import Answer, done
from rmfs_fleet.ros.messages.basics import (
    decode_cell,
    decode_cells,
    decode_optional_cell,
)
from rmfs_fleet.ros.nodes.fleet_node import FleetNode


class PickingServices:
    """They are there without picking too, and then say that the scenario has none."""

    def __init__(self, node: FleetNode, allocator: Allocator) -> None:
        self._allocator = allocator
        self._picks = node.advertise(topics.PICKS)
        self._corrections = node.advertise(topics.POD_CORRECTIONS)
        self._announced: list[OpenPick] | None = None
        node.take_requests(services.CONFIRM_PICK, self._confirm)
        node.take_requests(services.SUBMIT_ORDERS, self._submit)
        node.take_requests(services.CANCEL_ORDER, self._cancel)
        node.take_requests(services.SET_ORDER_URGENT, self._set_urgent)
        node.take_requests(services.SET_STOCK, self._set_stock)
        node.take_requests(services.SET_STATIONS_CLOSED, self._set_closed)
        node.take_requests(services.CORRECT_POD, self._correct)

    def announce(self) -> None:
        """Publish the open picks, if they have changed."""
        office = self._allocator.picking
        picks = office.open_picks() if office else []
        if picks != self._announced:
            self._announced = picks
            self._picks.publish(msg.OpenPicks(picks=picking.encode_picks(picks)))

    def pod_of(self, request: msg.Pod | srv.CorrectPod.Request | srv.SubmitTask.Request) -> Cell:
        if request.label:
            return self._allocator.require_picking().pod_named(request.label)
        return decode_cell(request.pod)

    def _confirm(self, request: srv.ConfirmPick.Request) -> Answer:
        if request.task:
            what, is_new = f"task {request.task}", self._allocator.confirm_task(request.task)
        else:
            office, number = self._allocator.require_picking(), request.number
            if station := decode_optional_cell(request.station):
                number = office.number_at(station, number)
            what, is_new = (
                f"pick {number}",
                office.confirm(number, next(iter(request.picked), None)),
            )
        self.announce()
        return done(f"{what} {'is confirmed' if is_new else 'was confirmed before'}", is_new)

    def _submit(self, request: srv.SubmitOrders.Request) -> Answer:
        office, orders, new = self._allocator.require_picking(), request.orders, 0
        if not 0 < len(orders) <= picking.ORDERS_A_REQUEST:
            raise FieldError(
                f"a request has 1 to {picking.ORDERS_A_REQUEST:,} orders, not {len(orders):,}",
                "orders",
            )
        for taken, order in enumerate(orders):
            try:
                new += office.submit_order(picking.decode_order(order))
            except InputError as error:
                if len(orders) > 1:
                    stopped = f"stopped at order {taken + 1:,} of this request"
                    error.args = (f"{stopped}, and those before it are accepted: {error}",)
                raise
        if len(orders) == 1:
            fate = "is accepted" if new else "was accepted before"
            return done(f"order {orders[0].id} {fate}", new > 0)
        return done(f"{len(orders):,} orders are accepted, {new:,} of them new", new > 0)

    def _cancel(self, request: srv.CancelTask.Request) -> str:
        self._allocator.require_picking().cancel_order(request.id)
        return f"order {request.id} is cancelled"

    def _set_urgent(self, request: srv.SetUrgent.Request) -> str:
        self._allocator.require_picking().set_order_urgent(request.id, request.urgent)
        return f"order {request.id} is {'urgent' if request.urgent else 'not urgent'}"

    def _set_stock(self, request: srv.SetStock.Request) -> str:
        office, count = self._allocator.require_picking(), sum(len(p.skus) for p in request.pods)
        if not 0 < count <= picking.SKUS_A_MESSAGE:
            raise FieldError(
                f"a request sets 1 to {picking.SKUS_A_MESSAGE:,} SKUs, not {count:,}", "pods"
            )
        rows = [
            Stock(self.pod_of(pod), *line)
            for pod in request.pods
            for line in picking.decode_lines(pod)
        ]
        office.set_stock(rows)
        return f"{counted(count, 'count')} set in {counted(len({row.pod for row in rows}), 'pod')}"

    def _set_closed(self, request: srv.SetCellsClosed.Request) -> str:
        office, cells = self._allocator.require_picking(), decode_cells(request.cells)
        office.set_stations_closed(cells, request.closed)
        return f"{counted(len(cells), 'station')} {'closed' if request.closed else 'open'}"

    def _correct(self, request: srv.CorrectPod.Request) -> str:
        office, pod = self._allocator.require_picking(), self.pod_of(request)
        if len(request.cell) + len(request.new_label) != 1:
            raise FieldError("give either the pod's cell or its new label", "cell")
        if cell := decode_optional_cell(request.cell):
            office.move_pod(pod, cell)
            self._corrections.publish(Int32MultiArray(data=[*pod, *cell]))
            return f"pod {list(pod)} stands in {list(cell)}"
        (label,) = request.new_label
        office.set_label(pod, label)
        return f"pod {list(pod)} has {f'the label {label}' if label else 'no label'}"
