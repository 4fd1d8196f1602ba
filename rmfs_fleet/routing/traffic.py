"""All that the router knows: the floor, each AGV's trip and route, and room to search in.

A *trip* is a few stops, the last of which has no end: lift, pick, release and rest, or only
a rest. With picking it may be a lift and a rest. Every AGV always holds a route for its trip, so
there is always a safe ending.
"""

from typing import NamedTuple

import numpy as np

from rmfs_fleet.compiled import Array, fields
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import ROUTERS, require_one_of
from rmfs_fleet.routing.distances import UNREACHABLE, measure
from rmfs_fleet.routing.floor import NOBODY, Floor, make_floor
from rmfs_fleet.routing.sparse import sparse_zeros
from rmfs_fleet.routing.table import VISIT, Table, make_table
from rmfs_fleet.routing.windows import Distances, make_distances

MOST_STOPS = 4
NODE_BITS = 21
PAPER_SLOTS = 2 << NODE_BITS
"""The size of the paper router's hash table, which is thus never more than half full."""
_MOST_VISITS = 1 << 27
"""Of all routes together, so that the search can number its states in 32 bits."""

STOP = fields(kind=np.int64, cell=np.int64, not_before=np.int64, begin=np.int64)

TRIP = fields(
    home=np.int64,
    start=np.int64,
    # The way that the AGV faces in the first cell of its route, or NOBODY.
    heading=np.int64,
    stops=np.int64,
    # Another AGV counts on this trip's release, so its route may not change.
    pinned=np.bool_,
    has_fled=np.bool_,
    # While its route is shelved: the next stop, the tick it may move on, and what it gave up.
    next_stop=np.int64,
    ready=np.int64,
    kept_visit=np.int64,
    shelved_last=np.int64,
    shelved_stops=np.int64,
)

NODE = fields(
    cell=np.uint32,
    gap=np.uint32,
    enter=np.int32,
    ready=np.int32,
    parent=np.int32,
    state=np.uint32,
    leg=np.uint8,
    stance=np.uint8,
)

LEG = fields(
    kind=np.int64,
    goal=np.int64,
    not_before=np.int64,
    dwell=np.int64,
    field=np.int64,
    under_pods=np.bool_,
    own_pod=np.int64,
    keeps_clear=np.bool_,
    # Where the AGV's own pod is a short cut: the field to it, and the distance on from it.
    via_field=np.int64,
    via_ticks=np.int64,
    # The least time that the way takes.
    ticks=np.int64,
    # The least time from the beginning of this stop to the end of the trip.
    remainder=np.int64,
    # No way still to be found begins this stop sooner.
    soonest=np.int64,
    open_count=np.int64,
    # Nodes of a sprint that are not yet in the open list.
    sprint_first=np.int64,
    sprint_end=np.int64,
    # Where the paper's router began the leg.
    start_node=np.int64,
)

STEP = fields(cell=np.int64, enter=np.int64, leave=np.int64, load=np.int64)


class Scratch(NamedTuple):
    """Scratch space, reused by every search. `lean`, 0 to 3, decides between equal ways."""

    nodes: Array
    node_count: Array
    best_node: Array
    open_lists: Array
    legs: Array
    keep_clear: Array
    free_way: Array
    lean: Array


class Traffic(NamedTuple):
    floor: Floor
    distances: Distances
    table: Table
    trips: Array
    stops: Array
    shelved_visits: Array
    shelved_stops: Array
    scratch: Scratch
    follows_paper: bool


def make_traffic(scenario: Scenario, router: str) -> Traffic:
    """An empty table. The arrays are generous: pages that are never written take no memory."""
    require_one_of("router", router, ROUTERS)
    follows_paper = router == "paper"
    if follows_paper and (scenario.motion or scenario.warehouse.one_way):
        raise InputError("the paper's router knows neither motion nor one_way; use --router astar")
    floor = make_floor(scenario)
    distances = make_distances(floor)
    cells, agvs = len(floor.neighbours), len(scenario.agvs)
    homes = [floor.number(agv.home) for agv in scenario.agvs]
    room = min(256 + 12 * _radius(floor, distances, homes), _MOST_VISITS // max(1, agvs))
    table = make_table(cells, agvs, room)
    trips = np.zeros(agvs, dtype=TRIP)
    trips["home"], trips["heading"] = homes, NOBODY
    states = (
        PAPER_SLOTS if follows_paper else len(table.visits) * MOST_STOPS * (floor.heading_bits + 1)
    )
    return Traffic(
        floor=floor,
        distances=distances,
        table=table,
        trips=trips,
        stops=np.zeros((agvs, MOST_STOPS), dtype=STOP),
        shelved_visits=sparse_zeros(len(table.visits), VISIT),
        shelved_stops=np.zeros((agvs, MOST_STOPS), dtype=STOP),
        scratch=Scratch(
            nodes=np.zeros(1 << NODE_BITS, dtype=NODE),
            node_count=np.zeros(1, dtype=np.int64),
            best_node=sparse_zeros(states, np.uint32),
            open_lists=np.zeros((MOST_STOPS, 1 << NODE_BITS), dtype=np.int64),
            legs=np.zeros(MOST_STOPS, dtype=LEG),
            keep_clear=np.zeros(cells, dtype=np.bool_),
            free_way=np.zeros(room, dtype=STEP),
            lean=np.zeros(1, dtype=np.int64),
        ),
        follows_paper=follows_paper,
    )


def _radius(floor: Floor, distances: Distances, homes: list[int]) -> int:
    """At least half of any shortest way: the sum, over the floor's parts, of one field's depth."""
    seen = np.zeros(len(floor.neighbours), dtype=np.bool_)
    radius = 0
    for cell in [*floor.stations.tolist(), *homes]:
        if not seen[cell]:
            field = measure(floor, distances, np.arange(len(seen)), cell, False)
            reached = field != UNREACHABLE
            seen |= reached
            radius += int(field[reached].max())
    return radius
