"""Every service, with its type, and whether a request that got no answer may be sent again.

The first may have been carried out. A second must then undo nothing that has happened since: no
pick, no move of a pod, and nothing by which another caller has stopped a robot.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from rmfs_fleet import srv


class Service(NamedTuple):
    name: str
    type: Any
    may_repeat: Callable[[Any], bool]


def _always(_request: object) -> bool:
    return True


def _never(_request: object) -> bool:
    return False


SUBMIT_TASK = Service("submit_task", srv.SubmitTask, _always)
CANCEL_TASK = Service("cancel_task", srv.CancelTask, _always)
SET_URGENT = Service("set_urgent", srv.SetUrgent, _always)
GET_OUTCOME = Service("get_outcome", srv.GetOutcome, _always)
SET_CELLS_CLOSED = Service("set_cells_closed", srv.SetCellsClosed, lambda asked: asked.closed)
SET_PAUSED = Service("set_paused", srv.SetPaused, lambda asked: asked.paused)
SET_IN_SERVICE = Service("set_in_service", srv.SetInService, lambda asked: not asked.in_service)
ADD_AGV = Service("add_agv", srv.AddAgv, _never)
REMOVE_AGV = Service("remove_agv", srv.RemoveAgv, _never)
RETURN_POD = Service("return_pod", srv.ReturnPod, _never)
CONFIRM_PICK = Service("confirm_pick", srv.ConfirmPick, lambda asked: not asked.station)
SUBMIT_ORDERS = Service("submit_orders", srv.SubmitOrders, _always)
CANCEL_ORDER = Service("cancel_order", srv.CancelTask, _always)
SET_ORDER_URGENT = Service("set_order_urgent", srv.SetUrgent, _always)
SET_STOCK = Service("set_stock", srv.SetStock, _never)
SET_STATIONS_CLOSED = Service("set_stations_closed", srv.SetCellsClosed, lambda asked: asked.closed)
LIST_PODS = Service("list_pods", srv.ListPods, _always)
CORRECT_POD = Service("correct_pod", srv.CorrectPod, lambda asked: not asked.cell)
LIST_TASKS = Service("list_tasks", srv.ListTasks, _always)
LIST_ORDERS = Service("list_orders", srv.ListOrders, _always)
LIST_EVENTS = Service("list_events", srv.ListEvents, _always)
BY_NAME = {each.name: each for each in list(vars().values()) if isinstance(each, Service)}
