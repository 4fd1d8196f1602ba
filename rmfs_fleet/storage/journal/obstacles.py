"""What keeps a journal from a changed floor. Cells are the old floor's, as its fleet knows them."""

from collections.abc import Iterator
from typing import NamedTuple

from rmfs_fleet.model.steps import LIFT, MOVE, PICK, RELEASE, Holding, Step
from rmfs_fleet.model.trips import trips_among
from rmfs_fleet.model.warehouse import PLACE, POD, STATION, WALL, Cell
from rmfs_fleet.model.words import counted
from rmfs_fleet.model.work import OPEN
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.floor_change import FloorChange
from rmfs_fleet.storage.journal.rows import cell_in, rows_of

_KEEP = "Keep it in the new grid, or first, on the old floor,"
_EMPTY = (
    "A pod is named by the cell in which it began, wherever it stands. "
    f"{_KEEP} move its goods to other pods with `rmfs-fleet stock`."
)
_FINISH = f"{_KEEP} let that work end, or cancel it."
_CONFIRM = f"{_KEEP} close the station and let its pick end."
_MOVE_POD = "Keep that place as it was, or first, on the old floor, use `site move-pod`."
_POD_BACK = "First, on the old floor, put the pod in its place and use `site pod-back`."
_SET_DOWN = "First, on the old floor, use `site take-out` and let it return the pod."
_HOME = "List it among the new scenario's AGVs with another home, or first use `site remove`."
_LABEL = "If it is the same pod, correct --shift or the stock's cells. If not, change its label."


class Obstacle(NamedTuple):
    cause: str
    advice: str


def obstacles(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    for check in (_stock, _work, _places, _labels, _strays, _carried_pods, _homes):
        yield from check(journal, change)


def has_pod(holding: Holding) -> bool:
    """By its granted steps, it may have."""
    state, granted = holding
    return bool(state.load) or any(step.kind is LIFT for step in granted)


def cell_in_the_way(holding: Holding, change: FloorChange) -> Cell | None:
    """One in which the AGV cannot do on the new floor what it was granted."""
    state, granted = holding
    way_back = [Step(RELEASE, state.pod, 0)] if state.pod else []
    steps = (Step(MOVE, state.cell, 0), *granted, *way_back)
    return next((step.cell for step in steps if not _is_possible(step, change)), None)


def _can_be_home(cell: Cell, change: FloorChange) -> bool:
    kind = change.routed_kind(cell)
    return kind != WALL and (kind != POD or change.new.drive_under_pods)


def _is_possible(step: Step, change: FloorChange) -> bool:
    kind = change.routed_kind(step.cell)
    if step.kind in (LIFT, RELEASE):
        return not _why_no_place(step.cell, change)
    if step.kind is PICK:
        return step.cell not in change.gone_stations
    was_place = change.old.warehouse.kind(step.cell) in (POD, PLACE)
    return kind != WALL and (kind != POD or was_place) and not change.gets_a_pod(step.cell)


def _why_no_place(cell: Cell, change: FloorChange) -> str:
    if change.gets_a_pod(cell):
        return "the new grid has a new pod"
    if change.routed_kind(cell) != POD:
        return "the new scenario keeps no pod"
    return "it would be walled in" if change.is_walled_in(cell) else ""


def _stock(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    query = "SELECT x, y, sum(quantity) FROM stock WHERE quantity > 0 GROUP BY y, x"
    for x, y, items in journal.sql.execute(query):
        if (x, y) in change.gone_pods:
            lost = f"its stock of {counted(items, 'item')} would be lost"
            yield Obstacle(f"The pod {[x, y]} is gone, and {lost}.", _EMPTY)


def _work(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    sql, gone = journal.sql, {"pod": change.gone_pods, "station": change.gone_stations}
    for row in rows_of(sql, "SELECT * FROM orders WHERE state = ?", OPEN):
        if (station := cell_in(row, "station")) and change.new_kind(station) != STATION:
            cause = f"The station {list(station)} is gone, and order {row['id']} was begun there."
            yield Obstacle(cause, _FINISH)
    for query, needs, advice in (
        (f"SELECT * FROM tasks WHERE state = '{OPEN}'", "task {id} needs it", _FINISH),
        ("SELECT * FROM picks WHERE picked IS NULL", "pick or stow {number} is open", _CONFIRM),
    ):
        for row in rows_of(sql, query):
            for what, cells in gone.items():
                if (cell := cell_in(row, what)) and cell in cells:
                    cause = f"The {what} {list(cell)} is gone, and {needs.format_map(row)}."
                    yield Obstacle(cause, advice)


def _places(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    """A pod in its first cell stands as the new scenario has it."""
    query = "SELECT x, y, place_x, place_y FROM pods WHERE (x, y) != (place_x, place_y)"
    for x, y, at_x, at_y in journal.sql.execute(query):
        if (x, y) not in change.gone_pods and (why := _why_no_place((at_x, at_y), change)):
            yield Obstacle(f"The pod {[x, y]} stands in {[at_x, at_y]}, where {why}.", _MOVE_POD)


def _labels(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    rows = journal.sql.execute("SELECT label, x, y FROM pods WHERE label != ''")
    taken = {label: [x, y] for label, x, y in rows if (x, y) not in change.gone_pods}
    added = set(change.added(POD))
    for pod, label in change.new.labels:
        if pod in added and label in taken:
            new = f"the new pod in {list(pod)} of the new grid"
            yield Obstacle(f"The pod {taken[label]} has the label {label}, as has {new}.", _LABEL)


def _strays(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    for pod, cell in journal.read_site().strays:
        if pod in change.gone_pods or not _is_possible(Step(MOVE, cell, 0), change):
            lacks = "that pod" if pod in change.gone_pods else "room for it there"
            stray = f"The pod {list(pod)} is a stray in {list(cell)}"
            yield Obstacle(f"{stray}, and the new floor lacks {lacks}.", _POD_BACK)


def _carried_pods(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    for state, granted in filter(has_pod, journal.read_agvs()):
        jobs = [state.task] * bool(state.load) + [s.task for s in granted if s.kind is LIFT]
        gone = change.gone_pods.intersection(trip.pod for trip in trips_among(jobs))
        if cell := cell_in_the_way((state, granted), change) or min(gone, default=None):
            cause = f"{state.agv} has a pod or is about to lift one, and needs {list(cell)}"
            yield Obstacle(f"{cause} as it was.", _SET_DOWN)


def _homes(journal: FloorJournal, change: FloorChange) -> Iterator[Obstacle]:
    """Those that the operator gave, unless the new scenario has another say."""
    before = {agv.id: change.shifted(agv.home) for agv in change.old.agvs}
    listed = {agv.id: agv.home for agv in change.new.agvs}
    for agv, home, is_off_floor, *_ in journal.read_site().roster:
        holds = before.get(agv) == listed.get(agv)
        if holds and not is_off_floor and not _can_be_home(home, change):
            yield Obstacle(f"{agv} has its home in {list(home)}, which is no longer floor.", _HOME)
