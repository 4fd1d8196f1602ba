"""Each station's queue and, with picking, its open pick or stow and whether it is closed."""

from collections import Counter
from collections.abc import Iterator

from rmfs_fleet.model.picking_status import OpenPick
from rmfs_fleet.model.view import FleetView, short_name
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.shapes import Shape, label, positions, tiles, with_lids
from rmfs_fleet.simulation import looks


def draw_stations(view: FleetView, loaded_for: Counter[Cell]) -> Iterator[Shape]:
    """`loaded_for` counts the routes to each. With picking, the allocator knows the queues."""
    warehouse = view.warehouse
    known = {station.cell: station for station in view.picking.stations} if view.picking else {}
    closed = [cell for cell, station in known.items() if not station.is_open]
    pads = tiles("closed_stations", positions(warehouse, closed), 1, palette.ALARM, 0.025)
    yield from with_lids(pads, warehouse.cell_m)
    names = [f"Station {n + 1}" for n in range(len(warehouse.stations))]
    names += [f"Stow station {n + 1}" for n in range(len(looks.stow_stations(view.scenario)))]
    for number, (cell, usual) in enumerate(looks.of_stations(view.scenario).items()):
        station, at = known.get(cell), warehouse.position(cell)
        state, colour = (" closed", palette.ALARM) if cell in closed else ("", usual)
        queue = len(station.queue) if station else loaded_for[cell]
        text = f"{names[number]}{state}, queue {queue}"
        yield label("queues", number, text, at, 3.9, 0.58, colour)
        if station and station.pick:
            yield label("picks", number, _in_words(station.pick), at, 5.7, 0.42, palette.WANTED)


def _in_words(pick: OpenPick) -> str:
    kind = "stow" if pick.receipt else "pick"
    pod = f"{kind} {pick.number}, pod {short_name(pick.label) or list(pick.pod)}"
    if pick.task:
        return f"{pod}\ntask {short_name(pick.task)}"
    whose = f"from {short_name(pick.receipt)}" if pick.receipt else f"for {short_name(pick.order)}"
    return f"{pod}\n{pick.quantity:,} x {short_name(pick.sku)} {whose}"
