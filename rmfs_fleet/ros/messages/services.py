"""Every service, with its type, the request that it carries, and the form of its answer."""

from typing import Any, NamedTuple

from rmfs_fleet import srv
from rmfs_fleet.model import requests
from rmfs_fleet.ros.messages import answers, lookups


class Service(NamedTuple):
    name: str
    type: Any
    request: Any = None
    answer: answers.Form = answers.DONE


SUBMIT_TASK = Service("submit_task", srv.SubmitTask, requests.SubmitTask)
CANCEL_TASK = Service("cancel_task", srv.CancelTask, requests.CancelTask)
SET_URGENT = Service("set_urgent", srv.SetUrgent, requests.SetTaskUrgent)
SET_CELLS_CLOSED = Service("set_cells_closed", srv.SetCellsClosed, requests.SetCellsClosed)
SET_PAUSED = Service("set_paused", srv.SetPaused, requests.SetPaused)
SET_IN_SERVICE = Service("set_in_service", srv.SetInService, requests.SetInService)
ADD_AGV = Service("add_agv", srv.AddAgv, requests.AddAgv)
REMOVE_AGV = Service("remove_agv", srv.RemoveAgv, requests.RemoveAgv)
RETURN_POD = Service("return_pod", srv.ReturnPod, requests.ReturnPod)
CONFIRM_PICK = Service("confirm_pick", srv.ConfirmPick, requests.ConfirmPick)
SUBMIT_ORDERS = Service("submit_orders", srv.SubmitOrders, requests.SubmitOrders)
CANCEL_ORDER = Service("cancel_order", srv.CancelTask, requests.CancelOrder)
SET_ORDER_URGENT = Service("set_order_urgent", srv.SetUrgent, requests.SetOrderUrgent)
SUBMIT_RECEIPTS = Service("submit_receipts", srv.SubmitReceipts, requests.SubmitReceipts)
CANCEL_RECEIPT = Service("cancel_receipt", srv.CancelTask, requests.CancelReceipt)
CONFIRM_STOW = Service("confirm_stow", srv.ConfirmStow, requests.ConfirmStow)
CORRECT_PICK = Service("correct_pick", srv.CorrectPick, requests.CorrectPick)
ADJUST_STOCK = Service("adjust_stock", srv.AdjustStock, requests.AdjustStock)
SET_STOCK = Service("set_stock", srv.SetStock, requests.SetStock)
SET_STATIONS_CLOSED = Service("set_stations_closed", srv.SetCellsClosed, requests.SetStationsClosed)
CORRECT_POD = Service("correct_pod", srv.CorrectPod, requests.CorrectPod)
LIST_PODS = Service("list_pods", srv.ListPods, requests.ListPods, lookups.PODS)
LIST_STOCK = Service("list_stock", srv.ListStock, requests.ListStock, lookups.STOCK)
LIST_TASKS = Service("list_tasks", srv.ListTasks, requests.ListTasks, lookups.TASKS)
LIST_ORDERS = Service("list_orders", srv.ListOrders, requests.ListOrders, lookups.ORDERS)
LIST_RECEIPTS = Service("list_receipts", srv.ListReceipts, requests.ListReceipts, lookups.RECEIPTS)
LIST_EVENTS = Service("list_events", srv.ListEvents, requests.ListEvents, lookups.EVENTS)
# The nodes' own affair, and so no request.
GET_OUTCOME = Service("get_outcome", srv.GetOutcome)

BY_NAME = {each.name: each for each in list(vars().values()) if isinstance(each, Service)}
BY_REQUEST = {each.request: each for each in BY_NAME.values() if each.request}
