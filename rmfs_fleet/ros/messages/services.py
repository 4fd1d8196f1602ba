"""Every service, with its type."""

from typing import Any, NamedTuple

from rmfs_fleet import srv


class Service(NamedTuple):
    name: str
    type: Any


SUBMIT_TASK = Service("submit_task", srv.SubmitTask)
CANCEL_TASK = Service("cancel_task", srv.CancelTask)
SET_URGENT = Service("set_urgent", srv.SetUrgent)
GET_OUTCOME = Service("get_outcome", srv.GetOutcome)
SET_CELLS_CLOSED = Service("set_cells_closed", srv.SetCellsClosed)
SET_PAUSED = Service("set_paused", srv.SetPaused)
SET_IN_SERVICE = Service("set_in_service", srv.SetInService)
ADD_AGV = Service("add_agv", srv.AddAgv)
REMOVE_AGV = Service("remove_agv", srv.RemoveAgv)
RETURN_POD = Service("return_pod", srv.ReturnPod)
CONFIRM_PICK = Service("confirm_pick", srv.ConfirmPick)
SUBMIT_ORDERS = Service("submit_orders", srv.SubmitOrders)
CANCEL_ORDER = Service("cancel_order", srv.CancelTask)
SET_ORDER_URGENT = Service("set_order_urgent", srv.SetUrgent)
SET_STOCK = Service("set_stock", srv.SetStock)
SET_STATIONS_CLOSED = Service("set_stations_closed", srv.SetCellsClosed)
LIST_PODS = Service("list_pods", srv.ListPods)
CORRECT_POD = Service("correct_pod", srv.CorrectPod)
LIST_TASKS = Service("list_tasks", srv.ListTasks)
LIST_ORDERS = Service("list_orders", srv.ListOrders)
LIST_EVENTS = Service("list_events", srv.ListEvents)
BY_NAME = {each.name: each for each in list(vars().values()) if isinstance(each, Service)}
