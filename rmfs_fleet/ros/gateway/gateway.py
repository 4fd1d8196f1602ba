"""Each request of a `Gateway` as a call of a service."""

from collections.abc import Sequence

from rclpy.node import Node

from rmfs_fleet.model.events import EventPage
from rmfs_fleet.model.gateway import OrderInfo, Page, TaskInfo
from rmfs_fleet.model.picking import Order, OrderLine, Stock
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.model.scenario import Scenario, Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.gateway.caller import Caller
from rmfs_fleet.ros.gateway.watch import Watch
from rmfs_fleet.ros.messages import lookups, services


class RosGateway(Watch):
    def __init__(self, node: Node, scenario: Scenario) -> None:
        super().__init__(node, scenario)
        self.scenario, self._call = scenario, Caller(node).call

    def events(self, after: int) -> EventPage:
        page = lookups.decode_events(self._call(services.LIST_EVENTS, after=after))
        self.note_event(page.newest)
        return page

    def submit_task(self, task: Task, is_urgent: bool) -> bool:
        fields = {"id": task.id, "pod": task.pod, "station": _optional(task.station)}
        return bool(self._call(services.SUBMIT_TASK, urgent=is_urgent, **fields).is_new)

    def task(self, task: str) -> TaskInfo:
        return lookups.decode_tasks(self._call(services.LIST_TASKS, id=[task])).items[0]

    def tasks(self, state: str, after: int, limit: int) -> Page[TaskInfo]:
        answer = self._call(services.LIST_TASKS, state=state, after=after, limit=limit)
        return lookups.decode_tasks(answer)

    def cancel_task(self, task: str) -> None:
        self._call(services.CANCEL_TASK, id=task)

    def set_task_urgent(self, task: str, is_urgent: bool) -> None:
        self._call(services.SET_URGENT, id=task, urgent=is_urgent)

    def confirm_task(self, task: str) -> bool:
        return bool(self._call(services.CONFIRM_PICK, task=task).is_new)

    def submit_order(self, order: Order) -> bool:
        return bool(self._call(services.SUBMIT_ORDERS, orders=[order]).is_new)

    def order(self, order: str) -> OrderInfo:
        return lookups.decode_orders(self._call(services.LIST_ORDERS, id=[order])).items[0]

    def orders(self, state: str, after: int, limit: int) -> Page[OrderInfo]:
        answer = self._call(services.LIST_ORDERS, state=state, after=after, limit=limit)
        return lookups.decode_orders(answer)

    def cancel_order(self, order: str) -> None:
        self._call(services.CANCEL_ORDER, id=order)

    def set_order_urgent(self, order: str, is_urgent: bool) -> None:
        self._call(services.SET_ORDER_URGENT, id=order, urgent=is_urgent)

    def confirm_pick(self, number: int, picked: int | None) -> bool:
        answer = self._call(services.CONFIRM_PICK, number=number, picked=_optional(picked))
        return bool(answer.is_new)

    def pods(
        self, after: int, limit: int, pod: Cell | None = None, label: str = "", sku: str = ""
    ) -> Page[PodStatus]:
        wanted = {"pod": _optional(pod), "label": label, "sku": sku}
        answer = self._call(services.LIST_PODS, after=after, limit=limit, **wanted)
        return lookups.decode_pods(answer)

    def set_stock(self, rows: Sequence[Stock]) -> None:
        lines: dict[Cell, list[OrderLine]] = {}
        for pod, sku, quantity in rows:
            lines.setdefault(pod, []).append(OrderLine(sku, quantity))
        pods = [PodStatus(pod, "", pod, "", tuple(each)) for pod, each in lines.items()]
        self._call(services.SET_STOCK, pods=pods)

    def move_pod(self, pod: Cell, cell: Cell) -> None:
        self._call(services.CORRECT_POD, pod=pod, cell=[cell])

    def label_pod(self, pod: Cell, label: str) -> None:
        self._call(services.CORRECT_POD, pod=pod, new_label=[label])

    def set_stations_closed(self, stations: Sequence[Cell], is_closed: bool) -> None:
        self._call(services.SET_STATIONS_CLOSED, cells=list(stations), closed=is_closed)

    def set_cells_closed(self, cells: Sequence[Cell], is_closed: bool) -> None:
        self._call(services.SET_CELLS_CLOSED, cells=list(set(cells)), closed=is_closed)

    def set_paused(self, is_paused: bool) -> None:
        self._call(services.SET_PAUSED, paused=is_paused)

    def set_in_service(self, agv: str, is_in_service: bool) -> None:
        self._call(services.SET_IN_SERVICE, agv=agv, in_service=is_in_service)

    def add_agv(self, agv: str, home: Cell | None) -> bool:
        return bool(self._call(services.ADD_AGV, agv=agv, home=_optional(home)).is_new)

    def remove_agv(self, agv: str, pod_at: Cell | None, pod_is_back: bool) -> bool:
        fields = {"pod_at": _optional(pod_at), "pod_is_back": pod_is_back}
        return bool(self._call(services.REMOVE_AGV, agv=agv, **fields).is_new)

    def return_pod(self, pod: Cell) -> None:
        self._call(services.RETURN_POD, pod=pod)


def _optional(value: object) -> list[object]:
    return [] if value is None else [value]
