"""The start of a run as an animated GIF."""

import math
from bisect import bisect_right
from pathlib import Path

from PIL import Image, ImageDraw

from rmfs_fleet.analysis.report.activities import absences, carries
from rmfs_fleet.analysis.report.arrows import ARROW_COLOUR, lane_arrows
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.model.plan import Route, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, PLACE, POD, STATION, STOW_STATION, WALL, Cell
from rmfs_fleet.storage.formats.files import atomic_write

_TICKS, _FRAMES_A_TICK, _FRAME_MS = 120, 3, 40
_LONGEST_SIDE, _LARGEST_CELL = 940, 40
_FLOOR, _EMPTY, _LOADED, _RETURNING = "#fbfaf7", "#0072b2", "#d55e00", "#009e73"
_POD = "#d5dae0"
_TILES = {
    WALL: ("#52606d", 1.0),
    STATION: ("#1f2933", 1.0),
    STOW_STATION: ("#5b3a8e", 1.0),
    CHARGER: ("#f0e442", 1.0),
}


def write_animation(path: str | Path, scenario: Scenario, run: Run) -> None:
    painter = _Painter(scenario, run)
    ticks = min(_TICKS, max(len(route.path) for route in run.routes))
    frames = (painter.frame(number / _FRAMES_A_TICK) for number in range(ticks * _FRAMES_A_TICK))
    with atomic_write(path) as file:
        next(frames).save(
            file, "GIF", save_all=True, append_images=frames, duration=_FRAME_MS, loop=0
        )


class _Painter:
    def __init__(self, scenario: Scenario, run: Run) -> None:
        scenario, run, self._flips = scene_of(scenario, run)
        self._run, self._kind = run, scenario.warehouse.kind
        self._jobs = [carries(scenario, route) for route in run.routes]
        warehouse = scenario.warehouse
        self._side = max(
            1, min(_LARGEST_CELL, _LONGEST_SIDE // max(warehouse.width, warehouse.height))
        )
        self._floor = Image.new(
            "P", (warehouse.width * self._side, warehouse.height * self._side), _FLOOR
        )
        pen = ImageDraw.Draw(self._floor)
        for kind, (colour, size) in _TILES.items():
            for x, y in warehouse.cells_of(kind):
                pen.rectangle(self._box(x, y, size), colour)
        for cell in (*warehouse.pods, *warehouse.cells_of(PLACE)):
            self._draw_place(pen, cell, self._kind(cell) == POD)
        for arrow in lane_arrows(warehouse):
            pen.line([(each + 0.5) * self._side for point in arrow for each in point], ARROW_COLOUR)

    def frame(self, tick: float) -> Image.Image:
        image = self._floor.copy()
        pen = ImageDraw.Draw(image)
        jobs = [next((j for j in each if j.lift <= tick < j.done), None) for each in self._jobs]
        for cell, ticks in self._flips.items():
            if bisect_right(ticks, tick) % 2:
                self._draw_place(pen, cell, self._kind(cell) != POD)
        for route, job in zip(self._run.routes, jobs, strict=True):
            if any(start <= tick < (end or math.inf) for start, end in absences(route)):
                continue
            x, y = _position(route, tick)
            if job is None:
                pen.ellipse(self._box(x, y, 0.8), _EMPTY)
            elif tick < job.picked:
                pen.rectangle(self._box(x, y, 0.9), _LOADED)
            else:
                pen.rectangle(self._box(x, y, 0.9), _FLOOR, _RETURNING, max(1, self._side // 5))
        return image

    def _draw_place(self, pen: ImageDraw.ImageDraw, cell: Cell, has_pod: bool) -> None:
        pen.rectangle(self._box(*cell, 0.8), _POD if has_pod else _FLOOR, _POD)

    def _box(self, x: float, y: float, size: float) -> tuple[int, int, int, int]:
        left, top = (round((each + 0.5 - size / 2) * self._side) for each in (x, y))
        extent = max(0, round(size * self._side) - 1)
        return left, top, left + extent, top + extent


def _position(route: Route, tick: float) -> tuple[float, float]:
    (x, y), (to_x, to_y) = (route.path[min(int(t), len(route.path) - 1)] for t in (tick, tick + 1))
    if any(placement.tick == int(tick) + 1 for placement in route.placements):
        return x, y
    return x + tick % 1 * (to_x - x), y + tick % 1 * (to_y - y)
