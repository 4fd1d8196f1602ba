"""The lines of figures, and the notice under them."""

import textwrap
from collections.abc import Iterator

from rmfs_fleet.analysis.report.picking_words import live_figures
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.words import counted
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.camera import caption_of
from rmfs_fleet.ros.rviz.conflicts import Conflicts
from rmfs_fleet.ros.rviz.shapes import Shape, label

_LONGEST_NOTICE = 110
_FIGURES_IN_A_LINE = 5


def figures_of(view: FleetView, conflicts: Conflicts) -> list[str]:
    minutes, seconds = divmod(int(view.snapshot.tick * view.scenario.tick_s), 60)
    agvs = view.snapshot.agvs
    working = sum(bool(agv.state.load or agv.state.task or agv.upcoming) for agv in agvs)
    tasks = [f"{view.status.served:,} served", f"{view.status.open:,} open"] if view.status else []
    if (picking := view.picking) and picking.orders_done + picking.orders_open:
        tasks = [f"{counted(picking.orders_done, 'order')} done", f"{picking.orders_open:,} open"]
    return [
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}",
        *tasks,
        f"{working:,} of {counted(len(agvs), 'AGV')} at work",
        f"{counted(conflicts.count, 'conflict')}, {conflicts.saved_j / 1000:,.1f} kJ saved",
    ]


def draw_figures(view: FleetView, conflicts: Conflicts, notice: str) -> Iterator[Shape]:
    at, height = caption_of(view.warehouse)
    yield label(
        "figures", 0, "  |  ".join(figures_of(view, conflicts)), at, 0, height, palette.TEXT
    )
    line = -1.2j * height * view.warehouse.cell_m
    if picking := view.picking:
        figures = live_figures(picking)
        if picking.receipts_open:
            figures.append(f"{counted(picking.receipts_open, 'receipt')} open")
        for number, first in enumerate(range(0, len(figures), _FIGURES_IN_A_LINE)):
            at, text = at + line, "  |  ".join(figures[first : first + _FIGURES_IN_A_LINE])
            yield label("picking_figures", number, text, at, 0, height, palette.TEXT)
    if notice := notice or (view.status.notice if view.status else ""):
        text = textwrap.shorten(notice, _LONGEST_NOTICE, placeholder="...")
        yield label("figures", 1, text, at + 1.25 * line, 0, 0.8 * height, palette.WANTED)
