"""An estimate of the waits at stations and for pods. It finds no routes, so it is quick."""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.allocator.batch.costs import Costs, way_from
from rmfs_fleet.allocator.batch.memetic.tours import TOUR, Tours
from rmfs_fleet.compiled import Array, Record, inlined, kernel
from rmfs_fleet.routing.floor import FOREVER, NOBODY
from rmfs_fleet.routing.heap import pop, push

_TASK_BITS = 24
_POD_HANDOVER = 2


class Queues(NamedTuple):
    """Scratch space. `agvs` receives each AGV's ticks and energy, waits included."""

    arrivals: Array
    station_free: Array
    pod_free: Array
    agvs: Array


def make_queues(costs: Costs, agvs: int) -> Queues:
    return Queues(
        arrivals=np.zeros(agvs + 1, dtype=np.int64),
        station_free=np.zeros(costs.stations, dtype=np.int64),
        pod_free=np.zeros(len(costs.ticks_to), dtype=np.int64),
        agvs=np.zeros(agvs, dtype=TOUR),
    )


@kernel
def estimate_waits(costs: Costs, tours: Tours, queues: Queues) -> None:
    """Serve the tasks in the order in which they could reach their nearest stations."""
    for station in range(len(queues.station_free)):
        queues.station_free[station] = 0
    for place in range(len(queues.pod_free)):
        queues.pod_free[place] = 0
    waiting = 0
    for agv in range(len(tours.agvs)):
        queues.agvs[agv] = tours.agvs[agv]
        waiting = _set_off(costs, tours, queues, len(costs.tasks) + agv, 0, waiting)
    while waiting:
        item = pop(queues.arrivals, waiting)
        task = item & (1 << _TASK_BITS) - 1
        done = _serve(costs, tours, queues, task, item >> _TASK_BITS)
        waiting = _set_off(costs, tours, queues, task, done, waiting - 1)


@inlined
def _set_off(costs: Costs, tours: Tours, queues: Queues, stop: int, tick: int, waiting: int) -> int:
    task = tours.stops[stop].after + 0
    if task >= len(costs.tasks):
        return waiting
    idle = max(0, costs.tasks[task].due - tick)
    _delay(costs, queues.agvs[tours.stops[stop].agv], idle, 0, 0)
    at_pod = tick + idle + way_from(costs, stop, task)
    arrival = min(at_pod + costs.lift + costs.choices[task, 0].there, FOREVER)
    push(queues.arrivals, waiting, arrival << _TASK_BITS | task)
    return waiting + 1


@inlined
def _serve(costs: Costs, tours: Tours, queues: Queues, task: int, arrival: int) -> int:
    """Choose a station as the planner would, and return the tick at which the pod is back."""
    stop, nearest = tours.stops[task], costs.choices[task, 0]
    at_pod = arrival - nearest.there - costs.lift
    lifted = max(at_pod, queues.pod_free[costs.place[task]]) + costs.lift
    best, begin, back = 0, 0, 4 * FOREVER
    for index in range(costs.tasks[task].choices):
        choice = costs.choices[task, index]
        pick = max(lifted + choice.there, queues.station_free[choice.station])
        if stop.choice in (NOBODY, index) and pick + choice.back < back:
            best, begin, back = index, pick, pick + choice.back
    choice = costs.choices[task, best]
    queues.station_free[choice.station] = begin + costs.station_ticks
    wait = begin - choice.there - costs.lift - at_pod
    _delay(
        costs, queues.agvs[stop.agv], wait, choice.there - nearest.there, choice.back - nearest.back
    )
    done = back + costs.cycle - costs.lift
    queues.pod_free[costs.place[task]] = done + _POD_HANDOVER
    return done


@inlined
def _delay(costs: Costs, tour: Record, wait: int, there: int, back: int) -> None:
    """By a wait, and by longer ways to the station and back."""
    driving_j = there * costs.loaded_move_j + back * costs.returning_move_j
    tour.ticks += wait + there + back
    tour.energy_j += wait * costs.wait_j + driving_j
