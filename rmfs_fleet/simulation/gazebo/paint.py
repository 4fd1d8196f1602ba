"""The floor's markings and the robots' tags, as pictures. One visual then shows a whole floor."""

import io
from functools import cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, PLACE, POD, Cell
from rmfs_fleet.simulation import looks

MARGIN = 2
"""The cells of floor around the grid."""
_CELL_PIXELS, _MOST_PIXELS, _TAG_PIXELS = 64, 4096, (256, 128)
_APRON, _AISLES, _JOINTS, _PLACES = "#6f757d", "#c9cbc8", "#b5b8b6", "#8e949b"
_LANES, _INK = "#1d6b3c", "#16181d"


def floor_png(scenario: Scenario) -> bytes:
    warehouse = scenario.warehouse
    cells = (warehouse.width + 2 * MARGIN, warehouse.height + 2 * MARGIN)
    side = max(1, min(_CELL_PIXELS, _MOST_PIXELS // max(cells)))
    image = Image.new("RGB", (side * cells[0], side * cells[1]), _APRON)
    draw, thin = ImageDraw.Draw(image), max(1, side // 16)

    def pixel(position: complex) -> tuple[float, float]:
        inside = (position - complex(*warehouse.origin)) / warehouse.cell_m + MARGIN * (1 + 1j)
        return side * inside.real, image.height - side * inside.imag

    def square(cell: Cell, size: float) -> tuple[float, float, float, float]:
        (x, y), half = pixel(warehouse.position(cell)), size * side / 2
        return x - half, y - half, x + half, y + half

    for y, row in enumerate(warehouse.rows):
        for x, kind in enumerate(row):
            draw.rectangle(square((x, y), 1), _AISLES, _JOINTS, thin // 2)
            if kind in (POD, PLACE):
                draw.rectangle(square((x, y), 0.88), _PLACES)
    for number, agv in enumerate(scenario.agvs):
        draw.ellipse(square(agv.home, 0.86), None, _bytes_of(looks.of_agv(number)), 2 * thin)
    for cell, colour in looks.of_stations(scenario).items():
        draw.rectangle(square(cell, 1), _bytes_of(colour), "white", thin)
    for cell in warehouse.cells_of(CHARGER):
        draw.rectangle(square(cell, 0.95), _bytes_of(looks.CHARGER))
        bolt = [pixel(warehouse.position(cell) + each * warehouse.cell_m) for each in looks.BOLT]
        for triangle in (bolt[:3], bolt[3:]):
            draw.polygon(triangle, _INK)
    ends = map(pixel, looks.arrowheads(warehouse))
    for line in zip(ends, ends, strict=True):
        draw.line(line, _LANES, 2 * thin)
    return _png(image)


def tag_png(agv: str, number: int) -> bytes:
    """Its id, on its colour."""
    image, (width, height) = Image.new("RGB", _TAG_PIXELS), _TAG_PIXELS
    draw, text = ImageDraw.Draw(image), " ".join(agv.split())
    draw.rectangle((0, 0, width, height), _bytes_of(looks.of_agv(number)))
    size = min(0.8 * height, 0.92 * width * height / max(1.0, _font(height).getlength(text)))
    draw.text((width / 2, height / 2), text, _INK, _font(max(8, int(size))), anchor="mm")
    return _png(image)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    import matplotlib

    file = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans-Bold.ttf")
    return ImageFont.truetype(str(file), size)


def _bytes_of(colour: looks.Colour) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in colour[:3])


def _png(image: Image.Image) -> bytes:
    """Gazebo lays a picture on a box with its upper edge towards x."""
    image.rotate(90, expand=True).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
