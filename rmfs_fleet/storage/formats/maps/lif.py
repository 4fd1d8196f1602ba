"""VDMA LIF layouts whose nodes lie on a square grid, and whose edges run along it."""

import json
import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.warehouse import (
    CHARGER,
    FLOOR,
    POD,
    STATION,
    STOW_STATION,
    WALL,
    Cell,
    Lane,
    Warehouse,
)
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats._problems import ContentError, first_problem, quoted, refusal
from rmfs_fleet.storage.formats.files import decode, read_bytes
from rmfs_fleet.storage.formats.maps._lif_schema import Edge, LifFile, Node, Station
from rmfs_fleet.storage.formats.maps.floor_map import INSTEAD, FloorMap, require_few_cells

_warn = logging.getLogger("rmfs_fleet").warning
_TOLERANCE_M, _LEAST_CELL_M, _MOST_CELL_M = 0.02, 0.5, 2.5
_HOME = "A"
# LIF has no kinds of station. The first of these words that is in its id or name decides.
_KINDS = (
    ("charg", CHARGER, "charger"),
    ("stow|replenish", STOW_STATION, "stow station"),
    ("pick|work", STATION, "picking station"),
    ("pod|rack|shelf|storage", POD, "pod"),
    ("park|home", _HOME, "home"),
)
_IF_TOO_SMALL = (
    "only the nodes and edges of a VDMA LIF layout are floor, so give it stations whose names say "
    "pod, pick and park"
)
_Move = tuple[Cell, Cell]


class _Graph(NamedTuple):
    nodes: dict[str, Node]
    edges: list[Edge]
    stations: list[Station]


def read_lif(path: Path, cell_m: float | None) -> FloorMap:
    """Without `cell_m`, the nodes give it."""
    try:
        graph = _for_one_vehicle_type(path, _graph_of(_parsed(path)))
        points = np.array([(n.node_position.x, n.node_position.y) for n in graph.nodes.values()])
        cell_m = _side_of_a_cell(points, list(graph.nodes), cell_m)
        require_few_cells(path, *(np.ptp(points, axis=0) / cell_m + 1))
        steps = np.rint((points - points.min(axis=0)) / cell_m).astype(int)
        width, height = (steps.max(axis=0) + 1).tolist()
        cells = {
            name: (x, height - 1 - y)
            for name, (x, y) in zip(graph.nodes, steps.tolist(), strict=True)
        }
        moves = _moves(graph, cells)
    except ContentError as error:
        raise refusal(path, None, error.keys, error.cause) from None
    places = _places(path, graph, cells)
    letters = dict.fromkeys((*cells.values(), *(end for _, end in moves)), FLOOR)
    letters |= {cell: letter for cell, letter in places.items() if letter != _HOME}
    rows = tuple("".join(letters.get((x, y), WALL) for x in range(width)) for y in range(height))
    x, y = (points.min(axis=0) - cell_m / 2).round(6).tolist()
    warehouse = Warehouse(rows, cell_m, (x, y), tuple(_lanes(letters, moves)))
    _warn_of_load_restrictions(path, graph.edges, cells, letters)
    homes = tuple(cell for cell, letter in places.items() if letter == _HOME)
    return FloorMap(warehouse, homes, if_too_small=_IF_TOO_SMALL)


def _parsed(path: Path) -> LifFile:
    try:
        data = json.loads(decode(path, read_bytes(path, limits.SCENARIO_BYTES)).text)
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg} (column {error.colno})"
        raise refusal(path, error.lineno, (), cause) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise ContentError((), "nests too deep, or has too long a number, for a layout") from None
    if not isinstance(data, dict) or "layouts" not in data:
        raise ContentError((), f"is no VDMA LIF 1.0 layout, which has `layouts`; {INSTEAD}")
    try:
        return LifFile.model_validate(data)
    except ValidationError as error:
        raise first_problem(error) from None


def _graph_of(file: LifFile) -> _Graph:
    """Layouts of one level are parts of one floor."""
    nodes = [node for layout in file.layouts for node in layout.nodes]
    for ids in ({each.layout_level_id for each in file.layouts}, {each.map_id for each in nodes}):
        if len(levels := sorted(filter(None, ids))) > 1:
            both = f"{quoted(levels[0])} and {quoted(levels[1])}"
            raise _unfit(f"has several levels, such as {both}", "export one of them alone")
    graph = _Graph(
        {node.node_id: node for node in nodes},
        [edge for layout in file.layouts for edge in layout.edges],
        [station for layout in file.layouts for station in layout.stations or ()],
    )
    if len(graph.nodes) < len(nodes):
        ((twice, _),) = Counter(node.node_id for node in nodes).most_common(1)
        raise _unfit(f"has two nodes with the id {quoted(twice)}", "give each its own")
    uses = [(edge.edge_id, (edge.start_node_id, edge.end_node_id)) for edge in graph.edges]
    for user, names in (*uses, *((s.station_id, s.interaction_node_ids) for s in graph.stations)):
        for name in (name for name in names if name not in graph.nodes):
            raise _unfit(f"lacks the node {quoted(name)} of {quoted(user)}", "export it whole")
    return graph


def _for_one_vehicle_type(path: Path, graph: _Graph) -> _Graph:
    """The fleet has one type of AGV: that which may use the most edges."""
    types = Counter(use.vehicle_type_id for edge in graph.edges for use in edge.uses)
    chosen = max(types, key=types.__getitem__, default="")

    def keep(part: Node | Edge) -> bool:
        is_for_all = not (part.uses and chosen)
        part.uses = [use for use in part.uses if is_for_all or use.vehicle_type_id == chosen]
        return is_for_all or bool(part.uses)

    nodes = {name: node for name, node in graph.nodes.items() if keep(node)}
    edges = [e for e in graph.edges if keep(e) and {e.start_node_id, e.end_node_id} <= nodes.keys()]
    for station in graph.stations:
        station.interaction_node_ids = [n for n in station.interaction_node_ids if n in nodes]
    kept = _Graph(nodes, edges, [each for each in graph.stations if each.interaction_node_ids])
    if lost := sum(map(len, graph)) - sum(map(len, kept)):
        text = "%s: read for the vehicle type %s, without %d nodes, edges and stations of others."
        _warn(text, path, quoted(chosen), lost)
    if not edges:
        raise _unfit("has no edges")
    return kept


def _side_of_a_cell(points: np.ndarray, names: list[str], given_m: float | None) -> float:
    offsets = points - points.min(axis=0)

    def misses_m(cell_m: float) -> np.ndarray:
        misses = offsets - np.rint(offsets / cell_m) * cell_m
        return np.asarray(np.abs(misses - np.median(misses, axis=0)).max(axis=1))

    likely = _likely_sides_m(offsets)
    fitting = [side for side in likely if misses_m(side).max() <= _TOLERANCE_M]
    cell_m = given_m or (fitting or likely)[0]
    if (misses := misses_m(cell_m)).max() > _TOLERANCE_M:
        worst = int(misses.argmax())
        cause = (
            f"is not on a square grid of {cell_m:g} m: the node {quoted(names[worst])} at "
            f"{points[worst].tolist()} is {misses[worst]:.2f} m off"
        )
        raise _unfit(cause, f"try --cell-m {fitting[0]:g}" if fitting else INSTEAD)
    return cell_m


def _likely_sides_m(offsets: np.ndarray) -> list[float]:
    """The usual gap between two rows or columns of nodes, then 1 m, then parts of that gap."""
    axes = map(np.sort, offsets.T)
    lines = (axis[np.diff(axis, prepend=-np.inf) > 2 * _TOLERANCE_M] for axis in axes)
    gaps = np.concatenate([np.diff(each) for each in lines])
    gap_m = float(np.quantile(gaps, 0.5, method="lower")) if gaps.size else 1.0
    # A gap that is a little off would add up along the hall, so the whole length corrects it.
    span_m = float(offsets.max()) or gap_m
    exact_m = span_m / max(1, round(span_m / gap_m))
    sides = [
        round(gap_m, 2),
        round(exact_m, 4),
        1.0,
        *(round(exact_m / n, 4) for n in range(2, 21)),
    ]
    return [side for side in sides if _LEAST_CELL_M <= side <= _MOST_CELL_M]


def _moves(graph: _Graph, cells: dict[str, Cell]) -> set[_Move]:
    lanes = set[Lane]()
    for edge in graph.edges:
        ends = (edge.start_node_id, edge.end_node_id)
        start, end = (cells[name] for name in ends)
        curve = [p for use in edge.uses if use.trajectory for p in use.trajectory.control_points]
        points = [*curve, *(graph.nodes[name].node_position for name in ends)]
        xs, ys = [point.x for point in points], [point.y for point in points]
        if min(max(xs) - min(xs), max(ys) - min(ys)) > 2 * _TOLERANCE_M:
            raise _unfit(f"has the edge {quoted(edge.edge_id)}, which is slanted or curved")
        lanes.add(Lane(start, end))
    if sum(abs(a[0] - b[0]) + abs(a[1] - b[1]) for a, b in lanes) > limits.CELLS:
        raise _unfit(f"has edges of more than the limit of {limits.CELLS:,} cells together")
    return {move for lane in lanes for move in pairwise(lane.cells())}


def _lanes(letters: dict[Cell, str], moves: set[_Move]) -> Iterator[Lane]:
    """A lane leads against each move that no edge allows. Two that oppose shut the way."""
    for across, down in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        ahead = {(x, y): (x + across, y + down) for x, y in letters}
        stretch = {a: b for a, b in ahead.items() if b in letters and (b, a) not in moves}
        for start in sorted(stretch.keys() - stretch.values()):
            end = start
            while end in stretch:
                end = stretch[end]
            yield Lane(start, end)


def _places(path: Path, graph: _Graph, cells: dict[str, Cell]) -> dict[Cell, str]:
    """A station stands at its first node. Without one, a node's actions may tell what it is."""
    places: dict[Cell, str] = {}
    for name, node in graph.nodes.items():
        actions = {action.action_type.lower() for use in node.uses for action in use.actions or ()}
        if any("charg" in action for action in actions):
            places[cells[name]] = CHARGER
        elif {"pick", "drop"} <= actions:
            places[cells[name]] = POD
    for station in graph.stations:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{station.station_id} {station.station_name}")
        kinds = (
            kind for word, kind, _ in _KINDS if re.search(f"(?<![a-z])({word})", words.lower())
        )
        own = [cells[name] for name in station.interaction_node_ids]
        charges = any(places.get(cell) == CHARGER for cell in own)
        for cell in own:
            places.pop(cell, None)
        places[own[0]] = CHARGER if charges else next(kinds, STATION)
    if counts := Counter(places.values()):
        found = ", ".join(counted(counts[kind], name) for _, kind, name in _KINDS if counts[kind])
        _warn("%s: by its names and actions, it has %s.", path, found)
    return places


def _warn_of_load_restrictions(
    path: Path, edges: list[Edge], cells: dict[str, Cell], letters: dict[Cell, str]
) -> None:
    """Those under pods need no warning, since no AGV carries one there."""
    count = sum(
        any(not (r.loaded and r.unloaded) for use in edge.uses if (r := use.load_restriction))
        for edge in edges
        if POD not in (letters[cells[edge.start_node_id]], letters[cells[edge.end_node_id]])
    )
    if count:
        text = "%s: the loadRestriction of %s is not kept: AGVs drive there with and without pods."
        _warn(text, path, counted(count, "edge"))


def _unfit(cause: str, remedy: str = INSTEAD) -> ContentError:
    return ContentError((), f"this VDMA LIF layout {cause}; {remedy}")
