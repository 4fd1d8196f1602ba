"""The operator's requests that change the fleet. Each gives the next `Site`, or an `InputError`."""

from collections.abc import Set
from dataclasses import replace

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import (
    ConflictError,
    FieldError,
    NotFoundError,
)
from rmfs_fleet.model.regions import Regions
from rmfs_fleet.model.roster import Member, StrayPod, members
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.site import Site
from rmfs_fleet.model.steps import AgvState, Holding, pod_named, pods_moved, tasks_picked
from rmfs_fleet.model.trips import trips_among
from rmfs_fleet.model.warehouse import POD, WALL, Cell


def member_of(scenario: Scenario, site: Site, agv: str) -> Member:
    if member := members(scenario, site.roster).get(agv):
        return member
    raise NotFoundError(f"there is no AGV {agv[: limits.ID_LENGTH]!r}", "agv")


def with_agv(scenario: Scenario, site: Site, agv: str, home: Cell | None) -> Site:
    if not (0 < len(agv) <= limits.ID_LENGTH and agv.isprintable()):
        raise FieldError(f"an AGV's id must be 1 to {limits.ID_LENGTH} printable characters", "id")
    everyone = members(scenario, site.roster)
    known = everyone.get(agv)
    if known and not known.is_off_floor:
        if home not in (None, known.home):
            raise ConflictError(
                f"{agv} is in the fleet already, with its home at {list(known.home)}", "home"
            )
        return site
    if not known and len(everyone) >= limits.AGVS:
        raise ConflictError(f"the fleet has {limits.AGVS:,} AGVs, which is the limit")
    if not (home := home or (known.home if known else None)):
        raise FieldError(f"{agv} is new, so it needs a home", "home")
    _require_floor(scenario, home, "home", f"the home of {agv}", scenario.drive_under_pods)
    if scenario.warehouse.one_way and _is_cut_off(scenario, home):
        raise FieldError(f"the one-way lanes leave no way to {list(home)} and back", "home")
    for other in everyone.values():
        if other.home == home and not other.is_off_floor:
            raise ConflictError(f"{list(home)} is the home of {other.agv}", "home")
    return _with_member(site, (known or Member(agv, home))._replace(home=home, is_off_floor=False))


def without_agv(
    scenario: Scenario, site: Site, holding: Holding, pod_at: Cell | None, pod_is_back: bool
) -> Site:
    """Unless it is told, it takes a pod to be in its place only if that cannot have left it."""
    state, pods = holding[0], pods_moved(scenario, holding)
    if pod_at and pod_is_back:
        raise FieldError("a pod is either back in its place, or somewhere else", "pod_at")
    if pods and not (pod_at or pod_is_back):
        raise ConflictError(
            f"{state.agv} may have moved the pod {list(next(iter(pods)))}: "
            "say that it is back in its place (--pod-back), or where it stands (--pod-at X Y)",
            "pod_at",
        )
    strays: list[StrayPod] = []
    if pod_at:
        if state.pod and not pods:
            pods = {pod_named(scenario, state.task, state.pod): state.pod}
        if not pods:
            raise ConflictError(f"{state.agv} has no pod", "pod_at")
        if pod_at not in pods.values():
            # Of the other places, only the one that it was to go to is known to be free.
            is_free = bool(scenario.picking) and pod_at in _places_entered(holding)
            what = f"the pod {list(next(iter(pods)))}"
            _require_floor(scenario, pod_at, "pod_at", what, is_free)
            strays = [StrayPod(pod, pod_at) for pod in pods]
    member = member_of(scenario, site, state.agv)
    site = replace(
        site, out_of_service=site.out_of_service - {state.agv}, strays=(*site.strays, *strays)
    )
    is_on_a_trip = scenario.picking and state.load
    served = (*state.served, state.task) if is_on_a_trip else tasks_picked(state) or member.served
    return _with_member(
        site, member._replace(is_off_floor=True, removals=member.removals + 1, served=served)
    )


def with_last_word(scenario: Scenario, site: Site, state: AgvState) -> Site:
    """An AGV may finish a pick between its last report and hearing that it is off the floor."""
    member = member_of(scenario, site, state.agv)
    return _with_member(site, member._replace(served=tasks_picked(state)))


def with_pod_back(scenario: Scenario, site: Site, pod: Cell) -> Site:
    """The scenario is as it was written, so an empty place is no pod's name."""
    if scenario.warehouse.kind(pod) != POD:
        owners = [list(stray.pod) for stray in site.strays if stray.cell == pod]
        hint = f"; the one that stands there is {owners[0]}" if owners else ""
        raise NotFoundError(f"there is no pod {list(pod)}{hint}", "pod")
    return without_strays(site, {pod})


def without_strays(site: Site, pods: Set[Cell]) -> Site:
    return replace(site, strays=tuple(stray for stray in site.strays if stray.pod not in pods))


def _places_entered(holding: Holding) -> set[Cell]:
    state, granted = holding
    trips = trips_among(step.task for step in granted)
    return {trip.place for trip in trips if trip.place} | ({state.cell} if state.pod else set())


def _is_cut_off(scenario: Scenario, cell: Cell) -> bool:
    """From the homes in the scenario, which are known to have their ways."""
    regions = Regions(scenario.warehouse, set(), scenario.drive_under_pods)
    return regions.beside(cell).isdisjoint(regions.beside_any(agv.home for agv in scenario.agvs))


def _with_member(site: Site, member: Member) -> Site:
    roster = {each.agv: each for each in site.roster} | {member.agv: member}
    return replace(site, roster=tuple(roster.values()))


def _require_floor(
    scenario: Scenario, cell: Cell, field: str, what: str, is_pod_allowed: bool
) -> None:
    warehouse = scenario.warehouse
    if not warehouse.contains(cell):
        raise FieldError(f"{what} cannot be at {list(cell)}, which is outside the grid", field)
    if warehouse.kind(cell) == WALL:
        raise FieldError(f"{what} cannot be at {list(cell)}, which is a wall", field)
    if warehouse.kind(cell) == POD and not is_pod_allowed:
        raise FieldError(f"{what} cannot be at {list(cell)}, where a pod stands", field)
