"""The audit of a whole run: its AGVs, its tasks and its stated objectives."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, pairwise

from rmfs_fleet.analysis.audit._agv import AgvAudit
from rmfs_fleet.analysis.audit._carrier import CarrierAudit
from rmfs_fleet.analysis.audit._changes import end_of, every_job, placement_faults
from rmfs_fleet.analysis.audit._picks import pick_fault, picking_faults
from rmfs_fleet.analysis.audit._pods import PodAudit, Stay
from rmfs_fleet.analysis.audit._room import room_faults
from rmfs_fleet.analysis.audit._rules import (
    ROUNDING_S,
    Handling,
    Rules,
    Undone,
    fault,
    rules_of,
    span_s,
)
from rmfs_fleet.analysis.audit._stock import stock_faults
from rmfs_fleet.analysis.audit._stows import receipt_faults
from rmfs_fleet.analysis.audit._traffic import traffic_faults
from rmfs_fleet.analysis.audit._trips import (
    PicksByPod,
    handlings_in,
    has_picking,
    with_trips_as_jobs,
)
from rmfs_fleet.model.picking import PickingRecord
from rmfs_fleet.model.plan import Objectives, Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell, Warehouse

MAX_FAULTS = 1000
# A record may state its objectives in whole seconds and joules.
_ROUNDING = 0.5


def audit(scenario: Scenario, run: Run) -> list[str]:
    """The rules that a run breaks, up to `MAX_FAULTS` of them. A valid run gives none."""
    return list(map(str, islice(_faults(rules_of(scenario, run), run), MAX_FAULTS)))


def broken_rules(scenario: Scenario, run: Run) -> list[str]:
    """As `audit`, less the work that is left undone and the AGVs that are not home yet."""
    faults = _faults(rules_of(scenario, run), run)
    return list(islice((each for each in faults if not isinstance(each, Undone)), MAX_FAULTS))


def follow_pods(scenario: Scenario, run: Run) -> tuple[Run, PicksByPod, list[Stay]]:
    """A run with its trips as jobs, each pod's picks, and where pods stood. No path is empty."""
    rules = rules_of(scenario, run)
    run = with_trips_as_jobs(rules, run)
    record = run.picking or PickingRecord()
    stays = PodAudit(rules, run.routes, record.pod_moves).stays.values()
    return run, PicksByPod(rules, record), list(chain.from_iterable(stays))


def path_faults(warehouse: Warehouse, paths: Sequence[Sequence[Cell]]) -> list[str]:
    """The faults of bare paths, which serve no tasks and need not end at home."""
    routes = [Route(str(number), tuple(path)) for number, path in enumerate(paths)]
    rules = Rules(Scenario(warehouse, (), ()))
    moves = chain.from_iterable(AgvAudit(rules, route).move_faults() for route in routes)
    return list(islice(chain(traffic_faults(routes, 0), moves), MAX_FAULTS))


def _faults(rules: Rules, run: Run) -> Iterator[str]:
    if roster_faults := list(_roster_faults(rules, run.routes)):
        yield from roster_faults  # The other rules mean nothing for the wrong fleet.
        return
    yield from traffic_faults(run.routes, rules.clearance)
    if has_picking(rules.scenario, run):
        run = with_trips_as_jobs(rules, run)
    times_s, energies_j = [], []

    def replay(agv: AgvAudit) -> Iterator[str]:
        yield from agv.faults()
        times_s.append(agv.ticks * rules.tick_s)
        energies_j.append(agv.energy_j)

    if record := run.picking:
        pods = PodAudit(rules, run.routes, record.pod_moves)
        yield from pods.faults
        picks, carriers = PicksByPod(rules, record), dict[Handling, CarrierAudit]()
        for route in run.routes:
            carrier = CarrierAudit(rules, route, pods.stays, picks)
            yield from replay(carrier)
            carriers.update(dict.fromkeys(carrier.picks, carrier))
        yield from _station_faults(rules, record, carriers)
    else:
        for route in run.routes:
            yield from replay(AgvAudit(rules, route))
        yield from _service_faults(rules, run.routes)
        yield from _pod_faults(rules, run.routes)
    found = Objectives(
        sum(times_s), max(times_s, default=0), sum(energies_j), max(energies_j, default=0)
    )
    yield from _objective_faults(rules, run.objectives, found)


def _station_faults(
    rules: Rules, record: PickingRecord, carriers: Mapping[Handling, CarrierAudit]
) -> Iterator[str]:
    def visit_s(pick: Handling) -> tuple[float, float]:
        return carriers[pick].visit_s(pick) if pick in carriers else (pick.at_s, pick.at_s)

    for pick in dict.fromkeys(handlings_in(record)):
        start_s, end_s = span_s(pick)
        if pick not in carriers:
            yield pick_fault(pick, f"nobody carries the pod {list(pick.pod)}")
        elif not start_s <= pick.at_s <= end_s:
            yield pick_fault(pick, "that is not between its start_s and its end_s")
        elif end_s > max(pick.at_s, visit_s(pick)[1]) + ROUNDING_S:
            yield pick_fault(pick, "it ends after its pod has left")
    yield from stock_faults(rules, record, visit_s)
    yield from room_faults(rules, record, visit_s)
    yield from picking_faults(rules, record)
    yield from receipt_faults(rules, record)


def _roster_faults(rules: Rules, routes: Sequence[Route]) -> Iterator[str]:
    seen: set[str] = set()
    for route in routes:
        if route.agv not in rules.homes and route.home is None:
            yield f"{route.agv} is no AGV of the scenario"
        elif route.agv in seen:
            yield f"{route.agv} has more than one route"
        elif not route.path:
            yield f"{route.agv} has an empty path"
        else:
            yield from placement_faults(rules, route)
        seen.add(route.agv)
    yield from (f"{agv} has no route" for agv in rules.homes if agv not in seen)


def _service_faults(rules: Rules, routes: Sequence[Route]) -> Iterator[str]:
    servers: dict[str, str] = {}
    for route in routes:
        for job in every_job(route):
            if job.pick is None or job.is_under_way:
                continue
            if job.task in servers and job.task in rules.tasks:
                what = f"serves {job.task}, which {servers[job.task]} has served already"
                yield fault(route.agv, rules.tasks[job.task].pod, job.lift or 0, what)
            servers.setdefault(job.task, route.agv)
    for task in rules.tasks.values():
        if task.id not in servers:
            yield Undone(f"task {task.id} at {list(task.pod)} is not served")


def _pod_faults(rules: Rules, routes: Sequence[Route]) -> Iterator[str]:
    trips: dict[Cell, list[tuple[int, int, str]]] = defaultdict(list)
    for route in routes:
        for job in every_job(route):
            if job.lift is not None and (task := rules.tasks.get(job.task)):
                trips[task.pod].append((job.lift, end_of(rules, job), route.agv))
    for pod, trips_of_pod in trips.items():
        for (_, back, carrier), (lift, _, agv) in pairwise(sorted(trips_of_pod)):
            if lift < back:
                yield fault(agv, pod, lift, f"lifts a pod that {carrier} has until tick {back}")


def _objective_faults(rules: Rules, stated: Objectives, found: Objectives) -> Iterator[str]:
    slack_s = _ROUNDING * min(rules.tick_s, 1.0)
    slacks = (slack_s, slack_s, _ROUNDING, _ROUNDING)
    for name, claim, truth, slack in zip(Objectives._fields, stated, found, slacks, strict=True):
        if not math.isclose(claim, truth, abs_tol=slack):
            yield f"{name} is stated as {claim:.12g}, but the routes give {truth:.12g}"
