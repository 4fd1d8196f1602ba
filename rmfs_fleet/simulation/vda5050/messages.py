"""What a vehicle accepts as well formed."""

from itertools import pairwise
from typing import Any, Literal

from pydantic import AliasChoices, Field, model_validator

from rmfs_fleet.robots.vda5050.state import Part


class Action(Part):
    action_type: str
    action_id: str
    blocking_type: Literal["NONE", "SOFT", "SINGLE", "HARD"]
    action_parameters: list[dict[str, Any]] = Field(default_factory=list)


class Position(Part):
    x: float
    y: float
    map_id: str
    deviation: float | dict[str, float] = Field(0.0, alias="allowedDeviationXY")

    @property
    def point(self) -> complex:
        return complex(self.x, self.y)

    @property
    def within_m(self) -> float:
        deviation = self.deviation
        return (
            min(deviation.get(axis, 0.0) for axis in "ab")
            if isinstance(deviation, dict)
            else deviation
        )


class Node(Part):
    node_id: str
    sequence_id: int = Field(ge=0)
    released: bool
    node_position: Position
    actions: list[Action]


class Edge(Part):
    edge_id: str
    sequence_id: int
    released: bool
    start_node_id: str | None = None
    end_node_id: str | None = None
    orientation: float = 0.0
    actions: list[Action]


class _Headed(Part):
    header_id: int
    timestamp: str
    version: str
    manufacturer: str
    serial_number: str


class InstantMessage(_Headed):
    actions: list[Action] = Field(validation_alias=AliasChoices("actions", "instantActions"))


class OrderMessage(_Headed):
    order_id: str
    order_update_id: int = Field(ge=0)
    nodes: list[Node] = Field(min_length=1)
    edges: list[Edge]

    @model_validator(mode="after")
    def _is_a_path(self) -> "OrderMessage":
        if len(self.edges) != len(self.nodes) - 1:
            raise ValueError("there must be one edge between each two nodes")
        if not self.nodes[0].released or self.nodes[0].sequence_id % 2:
            raise ValueError("the first node must be released, with an even sequenceId")
        for edge, (start, end) in zip(self.edges, pairwise(self.nodes), strict=True):
            if (edge.sequence_id - 1, end.sequence_id - 2) != (start.sequence_id,) * 2:
                raise ValueError("sequenceIds must run on without gaps")
            if edge.released != end.released or end.released > start.released:
                raise ValueError("the base must end at a node, and come before the horizon")
            ends = (start.node_id, end.node_id) if self.version < "3" else (None, None)
            if (edge.start_node_id, edge.end_node_id) != ends:
                raise ValueError("an edge must name its nodes before version 3, and only then")
        return self
