"""Planned routes, granted and closed cells, and the stations' queues."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.view import FleetView
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.agvs import MOST_SHOWN_SINGLY
from rmfs_fleet.ros.rviz.shapes import Shape, boxes, lines, positions, tiles
from rmfs_fleet.ros.rviz.stations import draw_stations
from rmfs_fleet.simulation import looks

# Routes lie side by side in a cell, so that one does not hide another.
_SHIFTS = tuple(0.09 * side * (1 + 1j) for side in (0, 1, -1, 2, -2))
_COLOURS_OF_A_CROWD = 20


def draw_traffic(view: FleetView) -> Iterator[Shape]:
    warehouse = view.warehouse
    queues: Counter[Cell] = Counter()
    agvs = view.snapshot.agvs
    colours = len(agvs) if len(agvs) <= MOST_SHOWN_SINGLY else _COLOURS_OF_A_CROWD
    granted: list[list[Cell]] = [[] for _ in range(colours)]
    ends: list[list[Cell]] = [[] for _ in range(colours)]
    for number, agv in enumerate(agvs):
        moves = (step.cell for step in view.granted_to(agv) if step.kind is StepKind.MOVE)
        granted[number % colours] += dict.fromkeys(moves)
        if agv.down:
            continue
        way = [agv.state.cell]
        # All of a route would hide the floor, so it ends with the present task.
        for step in view.steps_ahead(agv):
            if step.kind is StepKind.MOVE:
                way.append(step.cell)
            elif step.kind is StepKind.RELEASE:
                break
            elif step.kind is StepKind.PICK and agv.state.load is Load.LOADED:
                queues[step.cell] += 1
        # RViz pinches a line strip at each right angle.
        ends[number % colours] += chain.from_iterable(pairwise(_corners_of(way)))
    for number in range(colours):
        colour, shift = looks.of_agv(number), _SHIFTS[number % len(_SHIFTS)] * warehouse.cell_m
        cells, points = positions(warehouse, granted[number]), positions(warehouse, ends[number])
        yield tiles("granted", cells, 0.84, palette.faded(colour, 0.6), 0.035, number)
        yield lines("routes", points, 0.06, colour, 0.08, number)._replace(at=shift)
    closed = positions(warehouse, sorted(view.snapshot.closed))
    yield boxes("closed", closed, (1, 1, 0.3), palette.CLOSED, 0.15)
    yield from draw_stations(view, queues)


def _corners_of(way: Sequence[Cell]) -> list[Cell]:
    turns = [
        (x, y)
        for (x0, y0), (x, y), (x1, y1) in zip(way, way[1:], way[2:], strict=False)
        if x - x0 != x1 - x or y - y0 != y1 - y
    ]
    return [way[0], *turns, way[-1]] if len(way) > 1 else []
