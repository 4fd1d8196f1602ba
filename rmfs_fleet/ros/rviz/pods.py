"""Pods as shelves, and which of them are wanted."""

from collections.abc import Iterator, Sequence

from rmfs_fleet.model.view import FleetView, short_name
from rmfs_fleet.model.warehouse import Warehouse
from rmfs_fleet.ros.rviz import palette
from rmfs_fleet.ros.rviz.shapes import Shape, boxes, label, lids, positions, tiles, with_lids

MOST_DETAILED_PODS = 1000
"""With more, a cell is a few pixels wide, so pods and AGVs are drawn as plain boxes."""

MOST_LABELS = 100
"""With more, only the wanted pods show theirs."""

# In cells.
TOP = 1.05
_SIDE = 0.72
_BOARDS = (0.32, 0.68)
_LEGS = tuple((_SIDE / 2 - 0.03) * complex(x, y) for x in (-1, 1) for y in (-1, 1))


def is_detailed(warehouse: Warehouse) -> bool:
    return len(warehouse.pods) <= MOST_DETAILED_PODS


def draw_pods(view: FleetView) -> Iterator[Shape]:
    warehouse, standing = view.warehouse, view.standing_pods()
    places = positions(warehouse, standing.values())
    yield from shelves("pods", "shelves", places, warehouse, is_carried=False)
    wanted = {pod: urgent for pod, urgent in view.wanted_pods().items() if pod in standing}
    for is_urgent, colour in enumerate((palette.WANTED, palette.ALARM)):
        cells = sorted(standing[pod] for pod in wanted if wanted[pod] == is_urgent)
        tops = tiles("wanted", positions(warehouse, cells), 0.6, colour, TOP + 0.05, is_urgent)
        yield from with_lids(tops, warehouse.cell_m)
    labels = {pod: text for pod, text in view.labels.items() if text}
    shown = labels.keys() & (standing if len(labels) <= MOST_LABELS else wanted)
    for number, pod in enumerate(sorted(shown)):
        text, at = short_name(labels[pod]), warehouse.position(standing[pod])
        yield label("pod_labels", number, text, at, TOP + 0.3, 0.32, palette.TEXT)


def shelves(
    pods: str, rest: str, places: Sequence[complex], warehouse: Warehouse, *, is_carried: bool
) -> list[Shape]:
    """The namespace `pods` has one box for each pod, and `rest` all its other parts."""
    frame = palette.CARRIED_FRAME if is_carried else palette.FRAME
    top = frame if is_carried else palette.SHELF_TOP
    if not is_detailed(warehouse):
        goods = boxes(pods, places, (0.6, 0.6, 0.72), palette.CARTON, 0.68)
        return [goods, tiles(rest, places, _SIDE, top, TOP + 0.02)]
    parts = [boxes(rest, places, (0.6, 0.6, 0.22), palette.TOTE, 0.81)]
    parts += [boxes(rest, places, (_SIDE, _SIDE, 0.04), frame, z) for z in _BOARDS]
    board = boxes(rest, places, (_SIDE, _SIDE, 0.04), top, TOP)
    parts.append(board)
    leg = boxes(rest, places, (0.06, 0.06, TOP), frame, TOP / 2)
    parts += [leg._replace(at=corner * warehouse.cell_m) for corner in _LEGS]
    if is_carried:
        parts.append(lids(board, warehouse.cell_m))
    goods = boxes(pods, places, (0.62, 0.62, 0.24), palette.CARTON, 0.46)
    return [goods, *(part._replace(number=number) for number, part in enumerate(parts))]
