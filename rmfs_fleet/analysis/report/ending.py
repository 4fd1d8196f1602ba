"""How a run ended: what it left undone, and why. Needs no ROS."""

from typing import NamedTuple

from rmfs_fleet.analysis.report.activities import homes_of, served_by, tasks_of
from rmfs_fleet.analysis.report.picking import items_lacking, items_unstowed, skus_lacking
from rmfs_fleet.model.plan import Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.words import counted

_LISTED, _SKUS_NAMED = 20, 5


class Ending(NamedTuple):
    """`remark` is the word of the simulator and of the driver."""

    run: Run | None
    left_undone: str
    remark: str = ""


def what_is_done(scenario: Scenario, run: Run) -> str:
    """Such as `5 tasks served`, or `2 orders finished, 7 items picked`."""
    tasks, lacking = len(tasks_served(run)), items_lacking(scenario, run.picking)
    items = len(run.picking.picks) - tasks if run.picking else 0
    done = []
    if lacking or items:
        orders = sum(not each for each in lacking.values())
        done += [f"{counted(orders, 'order')} finished", f"{counted(items, 'item')} picked"]
    unstowed = items_unstowed(scenario, run.picking)
    stowed = sum(stow.quantity for stow in run.picking.stows) if run.picking else 0
    if unstowed or stowed:
        receipts = sum(not each for each in unstowed.values())
        done += [f"{counted(receipts, 'receipt')} finished", f"{counted(stowed, 'item')} stowed"]
    if tasks or not done:
        done.append(f"{counted(tasks, 'task')} served")
    return ", ".join(done)


def what_is_left(scenario: Scenario, run: Run, status: Status) -> str:
    """Empty if every task, order and receipt is done, and every AGV on the floor is home."""
    troubles = {agv.agv: agv.reason or agv.activity for agv in status.agvs}
    tasks = [
        f"task {task.task}: {task.reason or f'{task.agv} has it: {troubles.get(task.agv)}'}"
        for task in status.tasks
    ]
    away = [
        f"{route.agv} is in {list(route.path[-1])}: {troubles.get(route.agv, 'absent')}"
        for route in _away_from_home(scenario, run)
    ]
    orders_open = status.picking.orders_open if status.picking else 0
    receipts_open = status.picking.receipts_open if status.picking else 0
    if not (status.open or orders_open or receipts_open or away):
        return ""
    orders = [
        f"order {order.order}: {order.reason or counted(order.items_left, 'item') + ' to pick'}"
        for order in (status.picking.orders if status.picking else ())
    ]
    receipts = [
        f"receipt {each.receipt}: {each.reason or counted(each.items_left, 'item') + ' to stow'}"
        for each in (status.picking.receipts if status.picking else ())
    ]
    short = short_of(scenario, run) if orders_open else ""
    left = _in_words(status.open, orders_open, short, receipts_open, len(away))
    lines = (line for each in (tasks, orders, receipts, away) for line in each[:_LISTED])
    return "\n  ".join([f"the run ended with {left}", *lines])


def what_is_missing(scenario: Scenario, run: Run) -> str:
    """By the record alone, such as `5 tasks unserved`. Empty for a finished run."""
    unserved = tasks_of(scenario, run).keys() - {*run.withdrawn, *tasks_served(run)}
    orders = sum(map(bool, items_lacking(scenario, run.picking).values()))
    short = short_of(scenario, run) if orders else ""
    receipts = sum(map(bool, items_unstowed(scenario, run.picking).values()))
    return _in_words(len(unserved), orders, short, receipts, len(_away_from_home(scenario, run)))


def cut_short(scenario: Scenario, run: Run) -> str:
    """A sentence that says so, or nothing for a finished run."""
    missing = what_is_missing(scenario, run)
    if not missing and any(job.is_under_way for route in run.routes for job in route.part_jobs):
        missing = "a pod under way"
    return f"The run was cut short, with {missing}." if missing else ""


def short_of(scenario: Scenario, run: Run | None) -> str:
    """The SKUs of which the open orders want more than is left or is to come.

    Without a run, all are open.
    """
    skus = skus_lacking(scenario, run.picking if run else None)
    more = f" and {len(skus) - _SKUS_NAMED:,} more" if len(skus) > _SKUS_NAMED else ""
    return f"too little stock of {', '.join(skus[:_SKUS_NAMED])}{more}" if skus else ""


def tasks_served(run: Run) -> list[str]:
    if run.picking:
        return [pick.task for pick in run.picking.picks if pick.task]
    return [task for route in run.routes for task in served_by(route)]


def _away_from_home(scenario: Scenario, run: Run) -> list[Route]:
    routes = zip(run.routes, homes_of(scenario, run), strict=True)
    return [route for route, home in routes if route.path[-1] != home and not route.ends_off_floor]


def _in_words(tasks: int, orders: int, cause: str, receipts: int, agvs: int) -> str:
    counts = {
        "unserved": (tasks, "task"),
        f"unfinished ({cause})" if cause else "unfinished": (orders, "order"),
        "not stowed in full": (receipts, "receipt"),
        "away from home": (agvs, "AGV"),
    }
    return " and ".join(f"{counted(*count)} {how}" for how, count in counts.items() if count[0])
