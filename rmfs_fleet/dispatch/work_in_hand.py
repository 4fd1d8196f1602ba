"""The tasks that must stay with their AGVs. The AGVs' reports decide."""

from rmfs_fleet.dispatch.round import Round
from rmfs_fleet.execution.rounds import AgvView
from rmfs_fleet.execution.steps import StepKind
from rmfs_fleet.model.scenario import Load, Task


class WorkInHand:
    def __init__(self, drive_under_pods: bool, is_greedy: bool) -> None:
        self._drive_under_pods, self._is_greedy = drive_under_pods, is_greedy
        self._entered: dict[int, str] = {}

    def keep(self, this: Round, number: int) -> None:
        agv = this.view.agvs[number]
        if not (agv.granted or agv.state.task or number in self._entered):
            return
        ending = {step.task for step in agv.granted if step.kind is StepKind.RELEASE}
        begun = {step.task for step in agv.granted if step.kind is StepKind.LIFT}
        if agv.state.load is not Load.EMPTY:
            begun.add(agv.state.task)
        entered = self._pod_entered(this, number, agv)
        task = agv.end_load[1] or ("" if entered in ending else entered)
        for name in (begun | {task}) & this.orders.keys():
            this.holders[name] = number
            this.begun.add(name)
            # Once its release is granted, the order of passage keeps others from the pod.
            if name == task or agv.down:
                this.pods_in_use.add(this.orders[name].task.pod)
            if agv.down:
                this.blocked[name] = f"{agv.id} has begun it, and is down: {agv.down}"
        if agv.down:
            return
        if task in this.orders:
            if reason := this.obstruction(this.orders[task].task, agv):
                this.blocked[task] = this.hindered[number] = reason
            else:
                this.give(number, this.orders[task].task)

    def keep_promise(self, this: Round, number: int, task: Task, is_reviewed: bool) -> None:
        """A task stays with an AGV that can still do it; under review, only if it was cleared."""
        agv = this.view.agvs[number]
        if task.id not in this.orders or task.id in this.holders:
            return
        is_free = not (agv.down or agv.is_out or agv.is_stuck or agv.end_load[1])
        is_free = is_free and number not in this.hindered
        is_promised = self._is_greedy or not is_reviewed or task.id in this.view.cleared
        is_open = is_free and is_promised and task.pod not in this.pods_in_use
        if is_open and not this.obstruction(task, agv):
            this.give(number, task)

    def _pod_entered(self, this: Round, number: int, agv: AgvView) -> str:
        """Where AGVs do not fit under pods, one let into a pod's cell does that task next."""
        if self._drive_under_pods:
            return ""

        def is_pod_of(task: str, cell: object) -> bool:
            return task in this.orders and this.orders[task].task.pod == cell

        if agv.state.load is not Load.EMPTY or self._entered.get(number) not in this.orders:
            self._entered.pop(number, None)
        if agv.state.load is Load.EMPTY and is_pod_of(agv.state.task, agv.state.cell):
            self._entered[number] = agv.state.task
        granted = [step.task for step in agv.granted if is_pod_of(step.task, step.cell)]
        return granted[-1] if granted else self._entered.get(number, "")
