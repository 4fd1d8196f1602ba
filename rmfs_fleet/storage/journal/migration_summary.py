"""What a migration will do, in words. It reads the journal as it was."""

from collections.abc import Iterator, Sequence

from rmfs_fleet.model.warehouse import POD, WALL, Cell
from rmfs_fleet.model.words import counted
from rmfs_fleet.model.work import OPEN
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.floor_change import FIXTURES, FloorChange
from rmfs_fleet.storage.journal.obstacles import cell_in_the_way, has_pod

_CELLS_SHOWN = 8


def summary(journal: FloorJournal, change: FloorChange) -> Iterator[str]:
    across, down = (f"{'-' if by < 0 else '+'} {abs(by)}" for by in change.shift)
    if any(change.shift):
        yield f"The old cell [x, y] is the new [x {across}, y {down}]. Pods are renamed likewise."
    else:
        yield "Each cell keeps its [x, y]."
    for title, lines in (
        ("Carried over", _carried_over(journal, change)),
        ("New, in cells of the new floor", _new(change)),
        ("Gone, in cells of the old floor", _gone(journal, change)),
        ("Take care", _cautions(journal, change)),
    ):
        if listed := [f"- {line}" for line in lines]:
            yield from (f"{title}:", *listed)


def _carried_over(journal: FloorJournal, change: FloorChange) -> Iterator[str]:
    def one(query: str) -> tuple[int, ...]:
        return tuple(number or 0 for number in journal.sql.execute(query).fetchone())

    for kind in ("task", "order", "receipt"):
        known, still_open = one(f"SELECT count(*), sum(state = '{OPEN}') FROM {kind}s")
        if known:
            yield f"{counted(known, kind)}, {still_open:,} of them open"
    (begun,) = one(f"SELECT count(station_x) FROM orders WHERE state = '{OPEN}'")
    if begun:
        yield f"The station of {counted(begun, 'begun order')}"
    (pods,), (items,) = one("SELECT count(*) FROM pods"), one("SELECT sum(quantity) FROM stock")
    if pods:
        kept = counted(pods - len(change.gone_pods), "pod")
        yield f"{kept} with the journal's places, labels and stock of {counted(items, 'item')}"
    site, contains = journal.read_site(), change.new.warehouse.contains
    for number, noun in (
        (sum(contains(change.shifted(cell)) for cell in site.closed), "closed cell"),
        (len(_closed_stations(journal) - change.gone_stations), "closed station"),
        (len(site.roster), "added or removed AGV"),
        (len(site.out_of_service), "out-of-service AGV"),
        (len(site.strays), "stray pod"),
    ):
        if number:
            yield counted(number, noun)
    if site.is_paused:
        yield "The pause"
    (newest,) = one("SELECT max(id) FROM events")
    yield f"The events' ids. Event {newest + 1} is `floor_changed`"


def _new(change: FloorChange) -> Iterator[str]:
    for kind, noun in FIXTURES.items():
        if cells := change.added(kind):
            yield _named(cells, noun)
    if change.new.picking and (pods := set(change.added(POD))):
        items = sum(row.quantity for row in change.new.stock if row.pod in pods)
        yield f"{counted(items, 'item')} of first stock in the new pods"


def _gone(journal: FloorJournal, change: FloorChange) -> Iterator[str]:
    for kind, noun in FIXTURES.items():
        if cells := change.gone(kind):
            yield _named(cells, noun)
    contains = change.new.warehouse.contains
    closed = {cell for cell in journal.read_site().closed if not contains(change.shifted(cell))}
    if closed := closed | (_closed_stations(journal) & change.gone_stations):
        yield _named(sorted(closed), "closure")
    for agv, home, is_off_floor, *_ in journal.read_site().roster:
        if is_off_floor and change.new_kind(home) == WALL:
            yield f"The home {list(home)} of {agv}, which is off the floor"


def _cautions(journal: FloorJournal, change: FloorChange) -> Iterator[str]:
    for x, y, at_x, at_y in journal.sql.execute("SELECT x, y, place_x, place_y FROM pods"):
        if (x, y) in change.gone_pods and (x, y) != (at_x, at_y):
            yield f"The pod that was {[x, y]} stands in the old {[at_x, at_y]}. Take it away"
    holdings = journal.read_agvs()
    if carriers := sum(map(has_pod, holdings)):
        yield (
            f"{counted(carriers, 'AGV')} may carry a pod. As at any restart, a real one goes on "
            "with it, and a simulation puts it back"
        )
    for holding in holdings:
        if cell := cell_in_the_way(holding, change):
            yield f"{holding[0].agv} may stand in the old {list(cell)}. Move it to a free cell"
    (picks,) = journal.sql.execute("SELECT count(*) FROM picks WHERE picked IS NULL").fetchone()
    if picks:
        yield (
            f"{counted(picks, 'station')} will be asked again for an open pick or stow. "
            "Put items that were not confirmed back where they came from"
        )
    old, new = change.old.warehouse, change.new.warehouse
    if old.cell_m != new.cell_m:
        yield f"A cell was {old.cell_m:g} m across, and is {new.cell_m:g} m"
    elif offset := change.offset_m:
        origin = [round(new.origin[0] - offset.real, 6), round(new.origin[1] - offset.imag, 6)]
        yield (
            f"In the map frame, the old floor moves by x {offset.real:g} m, y {offset.imag:g} m. "
            f"If real robots keep their map, the new scenario needs `origin: {origin}`"
        )


def _closed_stations(journal: FloorJournal) -> set[Cell]:
    return set(journal.sql.execute("SELECT x, y FROM closed_stations"))


def _named(cells: Sequence[Cell], noun: str) -> str:
    shown = ", ".join(str(list(cell)) for cell in cells[:_CELLS_SHOWN])
    return f"{counted(len(cells), noun)}: {shown}{', ...' * (len(cells) > _CELLS_SHOWN)}"
