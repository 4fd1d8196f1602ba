"""The drawing behind `draw_floor`."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from rmfs_fleet.analysis.report.arrows import ARROW_COLOUR, lane_arrows
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, PLACE, POD, STOW_STATION, WALL

_AREAS = {
    FLOOR: ("floor", "#fbfaf7"),
    WALL: ("wall", "#52606d"),
    POD: ("pod", "#e6c88a"),
    PLACE: ("empty place", "#f3e8cf"),
}
_LONGEST_SIDE_IN = 11.0


def floor_figure(scenario: Scenario) -> Figure:
    warehouse = scenario.warehouse
    cell_in = min(0.5, _LONGEST_SIDE_IN / max(warehouse.width, warehouse.height))
    figure = Figure(figsize=(max(2, warehouse.width * cell_in), max(1, warehouse.height * cell_in)))
    axes = figure.add_axes((0, 0, 1, 1))
    colours = np.tile(to_rgb(_AREAS[FLOOR][1]), (256, 1))
    for letter, (_, colour) in _AREAS.items():
        colours[ord(letter)] = to_rgb(colour)
    letters = np.frombuffer("".join(warehouse.rows).encode(), np.uint8)
    axes.imshow(colours[letters.reshape(warehouse.height, -1)], interpolation="nearest")
    spots = (
        ("station", warehouse.stations, "s", "#d55e00"),
        ("stow station", warehouse.cells_of(STOW_STATION), "s", "#5b3a8e"),
        ("charger", warehouse.cells_of(CHARGER), "^", "#009e73"),
        ("AGV's home", [agv.home for agv in scenario.agvs], "o", "#0072b2"),
    )
    size = max(6, 0.8 * 72 * cell_in) ** 2
    marks = [
        axes.scatter(
            [x for x, _ in cells],
            [y for _, y in cells],
            size,
            colour,
            marker=marker,
            label=name,
            clip_on=False,
        )
        for name, cells, marker, colour in spots
        if cells
    ]
    if arrows := lane_arrows(warehouse):
        axes.add_collection(LineCollection(arrows, colors=ARROW_COLOUR, lw=5 * cell_in))
        marks.append(axes.scatter([], [], size, ARROW_COLOUR, marker="4", label="one-way lane"))
    listed = (WALL, POD, PLACE) if warehouse.cells_of(PLACE) else (WALL, POD)
    areas = [Patch(color=_AREAS[letter][1], label=_AREAS[letter][0]) for letter in listed]
    axes.legend(
        handles=[*areas, *marks],
        loc="upper center",
        ncols=8,
        frameon=False,
        bbox_to_anchor=(0.5, -0.6 / figure.get_figheight()),
        markerscale=8 / size**0.5,
    )
    axes.set(xlabel="x, in cells", ylabel="y, in cells")
    axes.locator_params(integer=True)
    (left, top), metres = warehouse.centre((0, 0)), warehouse.cell_m
    across = (lambda x: left + np.multiply(x, metres), lambda m: np.subtract(m, left) / metres)
    down = (lambda y: top - np.multiply(y, metres), lambda m: np.subtract(top, m) / metres)
    above = axes.secondary_xaxis("top", functions=across)
    beside = axes.secondary_yaxis("right", functions=down)
    above.set_xlabel("x in the map frame, m")
    beside.set_ylabel("y in the map frame, m")
    return figure
