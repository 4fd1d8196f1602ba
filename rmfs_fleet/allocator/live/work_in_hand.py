"""The tasks that must stay with their AGVs. The AGVs' reports decide."""

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.model.cycle import AgvSnapshot
from rmfs_fleet.model.scenario import EMPTY, Task
from rmfs_fleet.model.steps import LIFT, RELEASE


class WorkInHand:
    def __init__(self, drive_under_pods: bool, keeps_promises: bool) -> None:
        self._drive_under_pods, self._keeps_promises = drive_under_pods, keeps_promises
        self._entered: dict[int, str] = {}

    def keep(self, dispatch: Dispatch) -> None:
        for number, agv in enumerate(dispatch.agvs):
            if agv.granted or agv.state.task or number in self._entered:
                self._keep(dispatch, number, agv)

    def _keep(self, dispatch: Dispatch, number: int, agv: AgvSnapshot) -> None:
        task = agv.end_load[1]
        if not self._drive_under_pods:
            entered = self._pod_entered(dispatch, number, agv)
            if not any(step.kind is RELEASE and step.task == entered for step in agv.granted):
                task = task or entered
        begun = {task, agv.state.task if agv.state.load else ""}
        for step in agv.granted:
            if step.kind is LIFT:
                begun.add(step.task)
        for name in begun:
            if entry := dispatch.open_tasks.get(name):
                dispatch.holders[name] = number
                dispatch.begun.add(name)
                if agv.down:
                    reason = f"{agv.id} has begun it, and is down: {agv.down}"
                    dispatch.hold_up(entry.work, reason)
                elif name == task:
                    # Once its release is granted, the passing sequence keeps others from the pod.
                    self._go_on(dispatch, number, entry.work)

    def _go_on(self, dispatch: Dispatch, number: int, task: Task) -> None:
        if reason := dispatch.obstruction(task, dispatch.agvs[number]):
            dispatch.hold_up(task, reason)
            dispatch.hindered[number] = reason
        else:
            dispatch.give(number, task)

    def keep_promise(self, dispatch: Dispatch, number: int, task: Task, is_reviewed: bool) -> None:
        """A task stays with an AGV that can still do it; under review, only if it was permitted."""
        agv = dispatch.agvs[number]
        if task.id not in dispatch.open_tasks or task.id in dispatch.holders:
            return
        is_free = not (agv.down or agv.is_out or agv.is_stuck or agv.end_load[1])
        is_free = is_free and number not in dispatch.hindered
        is_promised = (
            self._keeps_promises or not is_reviewed or task.id in dispatch.snapshot.permitted
        )
        is_open = is_free and is_promised and task.pod not in dispatch.pods_in_use
        if is_open and not dispatch.obstruction(task, agv):
            dispatch.give(number, task)

    def _pod_entered(self, dispatch: Dispatch, number: int, agv: AgvSnapshot) -> str:
        """Where AGVs do not fit under pods, one let into a pod's cell does that task next."""

        def is_pod_of(task: str, cell: object) -> bool:
            return task in dispatch.open_tasks and dispatch.open_tasks[task].work.pod == cell

        if agv.state.load is not EMPTY or self._entered.get(number) not in dispatch.open_tasks:
            self._entered.pop(number, None)
        if agv.state.load is EMPTY and is_pod_of(agv.state.task, agv.state.cell):
            self._entered[number] = agv.state.task
        granted = [step.task for step in agv.granted if is_pod_of(step.task, step.cell)]
        return granted[-1] if granted else self._entered.get(number, "")
