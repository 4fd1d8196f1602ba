"""How a run ended: what it left undone, and why. Needs no ROS."""

from typing import NamedTuple

from rmfs_fleet.analysis.report.activities import homes_of, served_by, tasks_of
from rmfs_fleet.analysis.report.figures import counted
from rmfs_fleet.model.plan import Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status

_LISTED = 20


class Ending(NamedTuple):
    """`remark` is the word of the simulator and of the driver."""

    run: Run | None
    left_undone: str
    remark: str = ""


def what_is_left(scenario: Scenario, run: Run, status: Status) -> str:
    """Empty if every task was served and every AGV on the floor is home."""
    troubles = {agv.agv: agv.reason or agv.activity for agv in status.agvs}
    tasks = [
        f"task {task.task}: {task.reason or f'{task.agv} has it: {troubles.get(task.agv)}'}"
        for task in status.tasks
    ]
    away = [
        f"{route.agv} is in {list(route.path[-1])}: {troubles.get(route.agv, 'absent')}"
        for route in _away_from_home(scenario, run)
    ]
    if not (status.open or away):
        return ""
    headline = f"the run ended with {_in_words(status.open, len(away))}"
    return "\n  ".join([headline, *tasks[:_LISTED], *away[:_LISTED]])


def what_is_missing(scenario: Scenario, run: Run) -> str:
    """By the record alone, such as `5 tasks unserved`. Empty for a finished run."""
    served = (task for route in run.routes for task in served_by(route))
    unserved = tasks_of(scenario, run).keys() - {*run.withdrawn, *served}
    return _in_words(len(unserved), len(_away_from_home(scenario, run)))


def _away_from_home(scenario: Scenario, run: Run) -> list[Route]:
    routes = zip(run.routes, homes_of(scenario, run), strict=True)
    return [route for route, home in routes if route.path[-1] != home and not route.ends_off_floor]


def _in_words(tasks: int, agvs: int) -> str:
    counts = {"unserved": (tasks, "task"), "away from home": (agvs, "AGV")}
    return " and ".join(f"{counted(*count)} {how}" for how, count in counts.items() if count[0])
