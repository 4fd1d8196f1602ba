"""Tasks."""

from typing import NamedTuple

from fastapi import APIRouter, Response

from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import TaskInfo
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import Outcome, accepted, answer, creates, gives, page_of
from rmfs_fleet.web.fields import (
    USUAL_PAGE,
    After,
    CellInQuery,
    IdInPath,
    Limit,
    Search,
    StateInQuery,
)
from rmfs_fleet.web.routes.work import Work
from rmfs_fleet.web.strict import strict_router


class NewTask(fields.Body):
    id: fields.Name
    pod: fields.Cell
    station: fields.Cell | None = None
    urgent: bool = False


class KnownTask(NamedTuple):
    """`agv` is the one that is on it, and `reason` says why an open task waits."""

    id: str
    pod: Cell
    station: Cell | None
    urgent: bool
    state: fields.State
    agv: str
    reason: str


def _known(info: TaskInfo) -> dict[str, object]:
    task = info.task
    values = (task.id, task.pod, task.station, info.is_urgent, info.state, info.agv, info.reason)
    return dict(zip(KnownTask._fields, values, strict=True))


_TASKS = Work(
    "task",
    KnownTask,
    _known,
    listing=requests.ListTasks,
    cancel=requests.CancelTask,
    about_cancel="409 once its pod is being lifted.",
    set_urgent=requests.SetTaskUrgent,
    id_convertor="task",
)


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("tasks")

    @routes.post("/tasks", **creates(KnownTask))
    def submit_task(new: NewTask) -> Response:
        """409 if the id is that of a task with another pod or station."""
        fresh = TaskInfo(Task(new.id, new.pod, new.station), "open", new.urgent)
        is_new = gateway.ask(requests.SubmitTask(new.id, new.pod, new.station, new.urgent)).is_new
        known = _known(fresh) if is_new else _TASKS.look_up(gateway, new.id)
        return accepted(known, is_new, "tasks", new.id)

    @routes.get("/tasks", **gives(page_of(KnownTask)))
    def list_tasks(
        state: StateInQuery = "",
        pod: CellInQuery = "",
        search: Search = "",
        after: After = 0,
        limit: Limit = USUAL_PAGE,
    ) -> Response:
        """In the sequence in which they came."""
        asked = requests.ListTasks(
            state, pod=fields.cell_in(pod), search=search, after=after, limit=limit
        )
        return _TASKS.listed(gateway, asked)

    @routes.post("/tasks/{id:text}/confirm", **gives(Outcome, 404, 409))
    def confirm_task(task: IdInPath) -> Response:
        """End its pick. 409 while its pod is not at a station."""
        return answer(Outcome(gateway.ask(requests.ConfirmPick(task=task)).is_new))

    _TASKS.add_routes_by_id(routes, gateway)
    return routes
