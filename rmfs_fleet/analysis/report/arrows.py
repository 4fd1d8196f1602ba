"""The marks of one-way lanes, which all the pictures share."""

from rmfs_fleet.model.warehouse import WALL, Warehouse

ARROW_COLOUR = "#8d99a6"
_HALF_LENGTH, _HALF_WIDTH = 0.1, 0.2


def lane_arrows(warehouse: Warehouse) -> list[list[tuple[float, float]]]:
    """The three points of an arrowhead between each two cells. Cell [x, y] is centred on (x, y)."""
    arrows = []
    for to, origin in sorted(warehouse.wrong_ways):
        if WALL not in (warehouse.kind(to), warehouse.kind(origin)):
            way = complex(*to) - complex(*origin)
            middle = complex(*origin) + way / 2
            barb = complex(-_HALF_LENGTH, _HALF_WIDTH)
            points = (middle + way * each for each in (barb, _HALF_LENGTH, barb.conjugate()))
            arrows.append([(point.real, point.imag) for point in points])
    return arrows
