"""Tasks."""

from typing import NamedTuple

from fastapi import APIRouter, Response

from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import TaskInfo
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.web import fields
from rmfs_fleet.web.answers import Outcome, accepted, answer, creates, gives, page, page_of
from rmfs_fleet.web.fields import USUAL_PAGE, After, IdInPath, Limit, StateInQuery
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


def router(gateway: Gateway) -> APIRouter:
    routes = strict_router("tasks")

    def info_of(task: str) -> TaskInfo:
        return gateway.ask(requests.ListTasks(id=task)).items[0]

    @routes.post("/tasks", **creates(KnownTask))
    def submit_task(new: NewTask) -> Response:
        """409 if the id is that of a task with another pod or station."""
        task = Task(new.id, new.pod, new.station)
        is_new = gateway.ask(requests.SubmitTask(new.id, new.pod, new.station, new.urgent)).is_new
        info = TaskInfo(task, "open", new.urgent) if is_new else info_of(new.id)
        return accepted(_known(info), is_new, "tasks", new.id)

    @routes.get("/tasks", **gives(page_of(KnownTask)))
    def list_tasks(
        state: StateInQuery = "", after: After = 0, limit: Limit = USUAL_PAGE
    ) -> Response:
        """In the sequence in which they came."""
        found = gateway.ask(requests.ListTasks(state, after=after, limit=limit))
        return page(map(_known, found.items), found.following)

    @routes.post("/tasks/{id:text}/confirm", **gives(Outcome, 404, 409))
    def confirm_task(task: IdInPath) -> Response:
        """End its pick. 409 while its pod is not at a station."""
        return answer(Outcome(gateway.ask(requests.ConfirmPick(task=task)).is_new))

    @routes.get("/tasks/{id:task}", **gives(KnownTask, 404))
    def get_task(task: IdInPath) -> Response:
        return answer(_known(info_of(task)))

    @routes.patch("/tasks/{id:task}", **gives(KnownTask, 404, 409))
    def set_task_urgent(task: IdInPath, change: fields.Urgency) -> Response:
        gateway.ask(requests.SetTaskUrgent(task, change.urgent))
        return get_task(task)

    @routes.delete("/tasks/{id:task}", **gives(KnownTask, 404, 409))
    def cancel_task(task: IdInPath) -> Response:
        """409 once its pod is being lifted."""
        gateway.ask(requests.CancelTask(task))
        return get_task(task)

    return routes
