"""The drawing behind `draw_routes`. Cell [x, y] is centred on the point (x, y)."""

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import BinaryIO, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rmfs_fleet.analysis.report.activities import homes_of, served_by
from rmfs_fleet.analysis.report.arrows import lane_arrows
from rmfs_fleet.analysis.report.figures import describe, headline_figures
from rmfs_fleet.model.conflict import ConflictKind
from rmfs_fleet.model.plan import Route, Run, changes_in
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import (
    CHARGER,
    PLACE,
    POD,
    STATION,
    STOW_STATION,
    WALL,
    Cell,
    Warehouse,
)
from rmfs_fleet.model.words import counted

_INK = "#1f2933"
_MUTED = "#66717e"
_FLOOR = "#fbfaf7"
_NEUTRAL = "#7b8794"
_TINT = 0.55
# Okabe and Ito's colours stay apart with any colour vision. Past six, dashes tell routes apart.
_ROUTE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_MOST_LANES = 2 * len(_ROUTE_COLOURS)
_LANE_BAND = 0.8
_RIM = 0.2
_CONFLICTS = {
    ConflictKind.HEAD_ON: ("head-on", "D"),
    ConflictKind.CROSS: ("cross", "X"),
    ConflictKind.STAY_ON: ("stay-on", "^"),
}
_LONGEST_LABEL = 16
_POINTS_PER_INCH = 72
_SMALLEST_LETTERED_CELL_PT = 9

# The page, in inches.
_PAGE_WIDTH = 12.0
_MARGIN = 0.5
_HEADER = 1.15
_FOOTER = 1.25
_TALLEST_FLOOR = 8.0
_LARGEST_CELL = 0.75


class _Tile(NamedTuple):
    name: str
    colour: str
    side: float


_TILES = {
    POD: _Tile("pod", "#dfe3e8", 0.88),
    PLACE: _Tile("empty place", "#dfe3e8", 0.3),
    STATION: _Tile("station", _INK, 0.96),
    STOW_STATION: _Tile("stow station", "#5b3a8e", 0.96),
    CHARGER: _Tile("charger", "#f0e442", 0.96),
    WALL: _Tile("wall", "#52606d", 1.0),
}
_LETTERED = (STATION, STOW_STATION, CHARGER)

_Legend = list[tuple[Artist, str]]


def save_route_figure(scenario: Scenario, run: Run, file: BinaryIO, file_format: str) -> None:
    # With no date and fixed ids, the same run gives the same file.
    with mpl.rc_context({"text.parse_math": False, "svg.hashsalt": "rmfs_fleet"}):
        figure = _figure(scenario, run)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(file, format=file_format, dpi=160, metadata={"Date": None})


def _figure(scenario: Scenario, run: Run) -> Figure:
    warehouse = scenario.warehouse
    columns, rows = warehouse.width + 2 * _RIM, warehouse.height + 2 * _RIM
    cell_in = min((_PAGE_WIDTH - 2 * _MARGIN) / columns, _TALLEST_FLOOR / rows, _LARGEST_CELL)
    cell_pt = cell_in * _POINTS_PER_INCH
    width, height = columns * cell_in, rows * cell_in
    figure = Figure(figsize=(_PAGE_WIDTH, _HEADER + height + _FOOTER), facecolor="white")
    axes = _add_axes(figure, (_PAGE_WIDTH - width) / 2, _FOOTER, width, height)
    _draw_header(figure, scenario, run)
    symbols = _draw_floor(axes, warehouse, cell_pt)
    homes = homes_of(scenario, run)
    if len(run.routes) <= _MOST_LANES:
        _draw_fetched_pods(axes, scenario, run, _ROUTE_COLOURS)
        _add_legend(figure, _draw_lanes(axes, run.routes, homes, cell_pt), 0.72)
    else:
        _draw_fetched_pods(axes, scenario, run, [_NEUTRAL])
        _draw_traffic(figure, axes, run.routes, cell_pt)
        _draw_homes(axes, homes, _NEUTRAL, cell_pt)
    symbols += [
        (Patch(color=_NEUTRAL, alpha=_TINT), "pod fetched"),
        (_symbol("o", _NEUTRAL), "home"),
    ]
    _add_legend(figure, symbols + _draw_conflicts(axes, warehouse, run, cell_pt), 0.34)
    return figure


def _add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Place axes in inches."""
    across, down = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / down, width / across, height / down))
    axes.tick_params(length=0, labelsize=8, colors=_MUTED)
    return axes


def _draw_header(figure: Figure, scenario: Scenario, run: Run) -> None:
    across, down = figure.get_size_inches()

    def write(left: float, upper: str, lower: str, size: float) -> None:
        x = left / across
        figure.text(x, 1 - 0.55 / down, upper, size=size, weight="bold", color=_INK)
        figure.text(x, 1 - 0.82 / down, lower, size=10, color=_MUTED)

    write(_MARGIN, "Fleet routes", describe(scenario, len(run.routes)), 17)
    figures = headline_figures(run.objectives)
    size = min(15, 165 / max(len(value) for _, value in figures))
    for left, (name, value) in zip((4.9, 6.5, 8.1, 10.0), figures, strict=True):
        write(left, value, name, size)


def _draw_floor(axes: Axes, warehouse: Warehouse, cell_pt: float) -> _Legend:
    edge = 0.5 + _RIM
    axes.set(xlim=(-edge, warehouse.width - 1 + edge), ylim=(warehouse.height - 1 + edge, -edge))
    axes.set_facecolor(_FLOOR)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=(1, 5, 10)))
    for spine in axes.spines.values():
        spine.set_color("#c5ccd3")
    legend: _Legend = []
    for kind, tile in _TILES.items():
        cells = warehouse.cells_of(kind)
        # Routes end under a station or a charger, which would otherwise be scribbled over.
        on_top = kind in _LETTERED
        _draw_squares(axes, cells, [tile.colour], tile.side).set_zorder(3 if on_top else 1)
        if cells:
            mark = _symbol("s", tile.colour) if kind == PLACE else Patch(color=tile.colour)
            legend.append((mark, tile.name))
        if on_top and cell_pt >= _SMALLEST_LETTERED_CELL_PT:
            colour = _INK if kind == CHARGER else "white"
            for x, y in cells:
                text = axes.text(x, y, kind, size=0.55 * cell_pt, color=colour, weight="bold")
                text.set(ha="center", va="center_baseline", zorder=3.5)
    if arrows := lane_arrows(warehouse):
        axes.add_collection(LineCollection(arrows, colors=_MUTED, lw=0.06 * cell_pt, zorder=2.5))
        legend.append((_symbol("4", _MUTED, _MUTED), "one-way lane"))
    return legend


def _draw_squares(
    axes: Axes, cells: Iterable[Cell], colours: Sequence[str], side: float
) -> PolyCollection:
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * side / 2
    outlines = list(np.reshape(list(cells), (-1, 1, 2)) + corners)
    squares = PolyCollection(outlines, facecolors=colours, edgecolors="none")
    axes.add_collection(squares)
    return squares


def _draw_fetched_pods(axes: Axes, scenario: Scenario, run: Run, colours: Sequence[str]) -> None:
    """A pod takes its AGV's colour, or grey if several fetch it."""
    pod_of = {task.id: task.pod for task in scenario.tasks + run.submitted}
    painted: dict[Cell, str] = {}
    for route, colour in zip(run.routes, cycle(colours)):
        of_tasks = (pod_of[task] for task in served_by(route) if task in pod_of)
        for pod in (*of_tasks, *(trip.pod for trip in route.trips)):
            painted[pod] = colour if painted.get(pod, colour) == colour else _NEUTRAL
    _draw_squares(axes, painted, list(painted.values()), _TILES[POD].side).set_alpha(_TINT)


def _draw_homes(axes: Axes, homes: Sequence[Cell], colour: str, cell_pt: float) -> None:
    xs, ys = zip(*homes, strict=True)
    axes.scatter(
        xs, ys, (0.85 * cell_pt) ** 2, colour, edgecolors="white", lw=0.06 * cell_pt, zorder=4
    )


def _passes(routes: Iterable[Route]) -> Counter[tuple[Cell, Cell]]:
    """How often each pair of neighbouring cells is driven between, either way."""
    return Counter(
        (here, there) if here < there else (there, here)
        for route in routes
        for by_hand in [{placement.tick for placement in route.placements if placement.cell}]
        for tick in changes_in(route.path)
        if tick + 1 not in by_hand
        for here, there in [route.path[tick : tick + 2]]
    )


def _draw_lanes(
    axes: Axes, routes: Sequence[Route], homes: Sequence[Cell], cell_pt: float
) -> _Legend:
    """Give each AGV its own lane within the cells, as on a metro map."""
    pitch = _LANE_BAND / max(len(routes), 4)
    line_pt = min(0.72 * pitch * cell_pt, 3.5)
    legend: _Legend = []
    for lane, route in enumerate(routes):
        dashed, shade = divmod(lane, len(_ROUTE_COLOURS))
        colour = _ROUTE_COLOURS[shade]
        shift = (lane - (len(routes) - 1) / 2) * pitch
        steps = np.reshape(list(_passes([route])), (-1, 2, 2)) + shift
        style = (0, (1.6, 1.9)) if dashed else "solid"
        axes.add_collection(
            LineCollection(
                list(steps), colors=colour, lw=line_pt, ls=style, capstyle="round", zorder=2
            )
        )
        _draw_homes(axes, [homes[lane]], colour, cell_pt)
        sample = Line2D([], [], color=colour, lw=3, ls=(0, (1, 0.8)) if dashed else "solid")
        long = len(route.agv) > _LONGEST_LABEL
        legend.append((sample, route.agv[: _LONGEST_LABEL - 1] + "…" if long else route.agv))
    return legend


def _draw_traffic(figure: Figure, axes: Axes, routes: Sequence[Route], cell_pt: float) -> None:
    """Too many routes to tell apart are drawn together, darker where more of them run."""
    passes = _passes(routes).most_common()[::-1]
    counts = np.array([count for _, count in passes])
    busiest = counts.max(initial=2)
    lines = LineCollection(
        [step for step, _ in passes],
        array=counts,
        cmap=ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.3, 1, 128))),
        norm=Normalize(1, busiest),
        linewidths=cell_pt * (0.14 + 0.4 * counts / busiest),
        capstyle="round",
        zorder=2,
    )
    axes.add_collection(lines)
    scale = _add_axes(figure, _PAGE_WIDTH / 2 - 1, 0.76, 3.2, 0.1)
    figure.colorbar(lines, scale, orientation="horizontal", ticks=MaxNLocator(5, integer=True))
    label = scale.text(-0.04, 0.5, "times driven, by all AGVs", transform=scale.transAxes)
    label.set(ha="right", va="center", color=_INK, size=10)


def _draw_conflicts(axes: Axes, warehouse: Warehouse, run: Run, cell_pt: float) -> _Legend:
    legend: _Legend = []
    size_pt = min(max(0.52 * cell_pt, 2), 14)
    for kind, (name, marker) in _CONFLICTS.items():
        cells = [conflict.cell for conflict in run.conflicts if conflict.kind == kind]
        places = [_mark_place(warehouse, cell) for cell in sorted(set(cells))]
        xs, ys = [x for x, _ in places], [y for _, y in places]
        (marks,) = axes.plot(xs, ys, marker, ms=size_pt, mew=0.13 * size_pt, zorder=5)
        marks.set(mfc="white", mec=_INK, clip_on=False)
        legend.append((_symbol(marker, "white", _INK), counted(len(cells), f"{name} conflict")))
    return legend


def _mark_place(warehouse: Warehouse, cell: Cell) -> tuple[float, float]:
    """A cell's middle, or its corner if a letter is there."""
    shift = 0.42 if warehouse.kind(cell) in _LETTERED else 0.0
    return cell[0] + shift, cell[1] + shift


def _symbol(marker: str, face: str, edge: str = "white") -> Line2D:
    return Line2D([], [], marker=marker, ls="none", ms=8, mfc=face, mec=edge)


def _add_legend(figure: Figure, entries: _Legend, height_in: float) -> None:
    handles, labels = zip(*entries, strict=True)
    # About as many letters as fit on a line, with seven for each symbol.
    letters = sum(len(label) + 7 for label in labels)
    legend = figure.legend(
        handles,
        ["label"] * len(labels),
        loc="center",
        bbox_to_anchor=(0.5, height_in / figure.get_figheight()),
        ncols=len(entries),
        frameon=False,
        fontsize=min(10, 1450 / letters),
        handlelength=1.4,
        handletextpad=0.5,
        columnspacing=1.5,
    )
    # Set afterwards, because Matplotlib drops a label that begins with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, color=_INK)
