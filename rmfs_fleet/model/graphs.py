"""Graph questions, outside the hot path. NetworkX is imported only when one is asked."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, PLACE, POD, STATION, STOW_STATION, Cell

if TYPE_CHECKING:
    from networkx import Graph

_LANES = FLOOR + STATION + STOW_STATION + CHARGER + PLACE
_RING = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0))


def graph_of(cells: Iterable[Cell]) -> "Graph[Cell]":
    import networkx as nx

    graph: Graph[Cell] = nx.empty_graph(list(cells))
    pairs = [((x, y), near) for x, y in graph for near in ((x + 1, y), (x, y + 1))]
    graph.add_edges_from(pair for pair in pairs if pair[1] in graph)
    return graph


def floor_graph(scenario: Scenario) -> "Graph[Cell]":
    """Every cell but the walls, joined to its neighbours, with its `kind` and map `position`.

    With `one_way` it is a `DiGraph` of the moves that are allowed.
    """
    warehouse = scenario.warehouse
    graph = graph_of(cell for kind in _LANES + POD for cell in warehouse.cells_of(kind))
    for cell, attributes in graph.nodes(data=True):
        attributes.update(kind=warehouse.kind(cell), position=warehouse.centre(cell))
    if warehouse.one_way:
        graph = graph.to_directed()
        graph.remove_edges_from(warehouse.wrong_ways)
    return graph


def is_joined_round(cell: Cell, is_open: Callable[[Cell], object]) -> bool:
    """A quick proof that a cell is no cut cell: its open sides meet within the eight around it."""
    ring = [bool(is_open((cell[0] + dx, cell[1] + dy))) for dx, dy in _RING]
    joins = sum(all(ring[side : side + 3]) for side in range(0, 8, 2))
    return sum(ring[:8:2]) - min(joins, 3) == 1


def cut_cells(cells: Iterable[Cell]) -> set[Cell]:
    """Those without which the others would fall into more parts."""
    import networkx as nx

    return set(nx.articulation_points(graph_of(cells)))


def floor_warnings(scenario: Scenario) -> list[str]:
    """A line for each home and charger at which an AGV cuts the lanes in two."""
    floor = scenario.warehouse
    places = dict.fromkeys(floor.cells_of(CHARGER) if scenario.battery else (), "the charger at")
    places |= {agv.home: f"the home of {agv.id} at" for agv in scenario.agvs}
    doubtful = [c for c in places if not is_joined_round(c, lambda n: floor.kind(n) in _LANES)]
    if all(floor.kind(cell) == POD for cell in doubtful):
        return []
    cuts = cut_cells(cell for kind in _LANES for cell in floor.cells_of(kind))
    return [f"{places[c]} {list(c)} cuts the floor in two" for c in doubtful if c in cuts]


def chains_of_waiting(waits_for: Mapping[str, str], longest: int = 4) -> dict[str, str]:
    """For each AGV that waits, whom for, and whom that one waits for in turn."""
    import networkx as nx

    graph = nx.DiGraph(list(waits_for.items()))
    chains = {}
    for agv in waits_for:
        ahead = list(nx.dfs_preorder_nodes(graph, agv, depth_limit=longest))[1:]
        is_a_ring = graph.has_edge(ahead[-1], agv)
        chains[agv] = ", which waits for ".join(ahead + [agv] * is_a_ring)
    return chains
