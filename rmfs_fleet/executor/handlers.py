"""How the executor carries out each of its requests, in process and on ROS."""

from rmfs_fleet.executor.executor import Executor
from rmfs_fleet.model import requests
from rmfs_fleet.model.answers import Done
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.handlers import Handlers
from rmfs_fleet.model.site import AGV, SENSOR, STRAY, Closure, Site
from rmfs_fleet.model.words import counted

EXECUTOR = Handlers[Executor]()
_HELD_NAMED = 2


@EXECUTOR.of(requests.SetCellsClosed)
def _set_cells_closed(executor: Executor, asked: requests.SetCellsClosed) -> Done:
    if not 0 < len(asked.cells) <= (most := executor.cell_count):
        raise FieldError(f"name 1 to {most:,} cells, not {len(asked.cells):,}", "cells")
    executor.set_closed(cells := frozenset(asked.cells), asked.closed)
    if asked.closed:
        return Done(f"{counted(len(cells), 'cell')} closed")
    held = [closure for closure in executor.held_cells() if closure.cell in cells]
    reopened = len(cells) - len(held)
    parts = [f"{counted(reopened, 'cell')} reopened"] * bool(reopened)
    parts += [_why_still_closed(closure, executor.site) for closure in held[:_HELD_NAMED]]
    if (more := len(held) - _HELD_NAMED) > 0:
        parts.append(f"the status has the cause for {counted(more, 'more closed cell')}")
    return Done("; ".join(parts))


def _why_still_closed(closure: Closure, site: Site) -> str:
    pod = next((list(stray.pod) for stray in site.strays if stray.cell == closure.cell), None)
    causes = {
        SENSOR: "a sensor sees a block there (clear the cell)",
        STRAY: f"the stray pod {pod} stands there (put it back, and say that it is)",
        AGV: "an AGV whose place is in doubt may be there (see that it reports, or remove it)",
    }
    held_by = " and ".join(cause for holder, cause in causes.items() if holder in closure.by)
    return f"{list(closure.cell)} stays closed, since {held_by}"


@EXECUTOR.of(requests.SetPaused)
def _set_paused(executor: Executor, asked: requests.SetPaused) -> Done:
    executor.set_paused(asked.paused)
    return Done(f"the fleet is {'paused' if asked.paused else 'running'}")


@EXECUTOR.of(requests.SetInService)
def _set_in_service(executor: Executor, asked: requests.SetInService) -> Done:
    executor.set_in_service(asked.agv, asked.in_service)
    return Done(f"{asked.agv} is {'in' if asked.in_service else 'out of'} service")


@EXECUTOR.of(requests.AddAgv)
def _add_agv(executor: Executor, asked: requests.AddAgv) -> Done:
    if executor.add_agv(asked.agv, asked.home):
        return Done(f"{asked.agv} is added, and gets work once it has reported")
    return Done(f"{asked.agv} is in the fleet already", is_new=False)


@EXECUTOR.of(requests.RemoveAgv)
def _remove_agv(executor: Executor, asked: requests.RemoveAgv) -> Done:
    before = executor.site.strays
    if not executor.remove_agv(asked.agv, asked.pod_at, asked.pod_is_back):
        return Done(f"{asked.agv} is off the floor already", is_new=False)
    strays = "".join(
        f"; {list(cell)} is closed until the pod {list(pod)} is back"
        for pod, cell in executor.site.strays[len(before) :]
    )
    return Done(f"{asked.agv} is off the floor{strays}")


@EXECUTOR.of(requests.ReturnPod)
def _return_pod(executor: Executor, asked: requests.ReturnPod) -> Done:
    executor.return_pod(asked.pod)
    return Done(f"the pod {list(asked.pod)} is in its place")
