"""One order: steps as nodes and edges, released a few at a time.

A move is a node. A lift is `pick` and a release `drop`, on the node where they happen. The
standard has no action for standing, so the base ends at a station or a charger until that is over.
With picking, the grants end at the station anyway, and the step that ends the picks is passed over.

The order ends with the action of a step. So a vehicle whose `pick` fails is still there to try
again, and no update begins with a node that has actions, which some vehicles would do twice.
"""

import cmath
import json
import math
import uuid
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import NamedTuple

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import Step, StepKind
from rmfs_fleet.model.trips import trip_named
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.robot import backs_up
from rmfs_fleet.robots.vda5050.actions import Actions, actions_of
from rmfs_fleet.robots.vda5050.dialect import INSTANT_KEYS, PATIENCE_S, Dialect, Json
from rmfs_fleet.robots.vda5050.factsheet import Factsheet

DEVIATION = 0.1
"""In cells: how near to a node a vehicle must come."""
HORIZON_STEPS = 30
_ACTIONS = {StepKind.LIFT: "pick", StepKind.RELEASE: "drop", StepKind.CHARGE: "startCharging"}
ENDS_THE_ORDER = tuple(_ACTIONS)
_HEADER_BYTES = 300


class VdaConfig(NamedTuple):
    scenario: Scenario
    dialect: Dialect
    map_id: str
    actions: Actions = actions_of()
    instant_key: str = INSTANT_KEYS[0]
    patience_s: float = PATIENCE_S

    @property
    def ends_the_base(self) -> tuple[StepKind, ...]:
        return ENDS_THE_ORDER if self.scenario.picking else (*ENDS_THE_ORDER, StepKind.PICK)


class Milestone(NamedTuple):
    """What a vehicle's state shows once a step is done: a node passed, and an action finished."""

    sequence: int
    action: str = ""


@dataclass
class _Node:
    """The vehicle comes to it with `yaw`, and perhaps backwards."""

    name: str
    sequence: int
    position: complex
    yaw: float
    is_backed_into: bool = False
    actions: list[Json] = field(default_factory=list)


def node_name(cell: Cell) -> str:
    return f"{cell[0]}_{cell[1]}"


def new_id(factsheet: Factsheet | None = None) -> str:
    return uuid.uuid4().hex[: (factsheet and factsheet.id_length) or None]


class VdaOrder:
    """It begins in `cell`; or at `start`, from where it leads to `cell` first if there is one."""

    def __init__(
        self,
        config: VdaConfig,
        cell: Cell | None,
        start: complex | None,
        is_charging: bool,
        factsheet: Factsheet | None = None,
        yaw: float = 0.0,
    ) -> None:
        self._first_yaw = yaw
        self.id, self.update_id = new_id(factsheet), -1
        self.is_closed = False
        self.horizon: tuple[Step, ...] = ()
        self._config, self._is_charging = config, is_charging
        self._limits = factsheet or Factsheet()
        name = f"start_{self.id}"[: self._limits.id_length or None]
        self._first_nodes = [] if start is None else [_Node(name, 0, start, yaw)]
        if cell:
            self._move(self._first_nodes, cell)
        self._last = self._first_nodes[-1]

    @property
    def decision_point(self) -> int:
        return self._last.sequence

    def release(
        self, base: Sequence[Step], horizon: Sequence[Step]
    ) -> tuple[Json, list[Milestone]]:
        """The next message, which begins with the last released node, unchanged.

        It has a milestone for each step of `base` that the vehicle's limits leave room for.
        """
        # The first node of a new order may still take actions.
        frozen = int(self.update_id >= 0)
        nodes, milestones = [self._last] if frozen else self._first_nodes, list[Milestone]()
        self.update_id += 1
        if self._is_charging and base:
            self._act(nodes, frozen, "stopCharging")
            self._is_charging = False
        for step in base:
            kept, action = deepcopy(nodes), ""
            if step.kind is StepKind.MOVE:
                self._move(nodes, step.cell)
            elif step.kind in _ACTIONS:
                trip = trip_named(step.task) if self._config.scenario.picking else None
                pod = trip.pod if trip else step.cell
                action = self._act(nodes, frozen, _ACTIONS[step.kind], pod)
            if milestones and not self._fits(nodes):
                nodes = kept
                break
            milestones.append(Milestone(nodes[-1].sequence, action))
            self.is_closed |= bool(action)
        self._last, released = nodes[-1], len(nodes)
        self.horizon = () if self.is_closed else (*base[len(milestones) :], *horizon)
        for step in self.horizon:
            if step.kind is StepKind.MOVE:
                self._move(nodes, step.cell)
        while len(nodes) > released and not self._fits(nodes):
            nodes.pop()
        return self._body(nodes, released), milestones

    def _fits(self, nodes: list[_Node]) -> bool:
        most_nodes, most_bytes = self._limits.most_nodes, self._limits.message_length
        if most_nodes and len(nodes) > most_nodes:
            return False
        return not most_bytes or len(json.dumps(self._body(nodes, 0))) + _HEADER_BYTES <= most_bytes

    def _move(self, nodes: list[_Node], cell: Cell) -> None:
        scenario = self._config.scenario
        node = _Node(node_name(cell), 0, scenario.warehouse.position(cell), self._first_yaw)
        if nodes:
            way, node.sequence = node.position - nodes[-1].position, nodes[-1].sequence + 2
            node.is_backed_into = backs_up(scenario, nodes[-1].yaw, way)
            node.yaw = cmath.phase(-way if node.is_backed_into else way)
        nodes.append(node)

    def _act(self, nodes: list[_Node], frozen: int, kind: str, pod: Cell | None = None) -> str:
        if len(nodes) == frozen:
            nodes.append(replace(nodes[-1], sequence=nodes[-1].sequence + 2, actions=[]))
        action_id, load_id = new_id(self._limits), f"pod_{node_name(pod)}" if pod else ""
        nodes[-1].actions.append(self._config.actions[kind].message(action_id, load_id))
        return action_id

    def _body(self, nodes: list[_Node], released: int) -> Json:
        return {
            "orderId": self.id,
            "orderUpdateId": self.update_id,
            "nodes": [self._node(node, index < released) for index, node in enumerate(nodes)],
            "edges": [
                self._edge(start, end, index < released)
                for index, (start, end) in enumerate(pairwise(nodes), 1)
            ],
        }

    def _node(self, node: _Node, is_released: bool) -> Json:
        scenario, dialect, map_id, *_ = self._config
        position: Json = {"x": node.position.real, "y": node.position.imag, "mapId": map_id}
        within_m = DEVIATION * scenario.warehouse.cell_m
        ellipse = {"a": within_m, "b": within_m, "theta": 0.0}
        position["allowedDeviationXY"] = ellipse if dialect.is_third else within_m
        if dialect.version == "2.0.0":  # Its schema and its text spell this differently.
            position["allowedDeviationXy"] = within_m
        return {
            "nodeId": node.name,
            "sequenceId": node.sequence,
            "released": is_released,
            "nodePosition": position,
            "actions": node.actions,
        }

    def _edge(self, start: _Node, end: _Node, is_released: bool) -> Json:
        speed = self._config.scenario.speed_m_per_s
        speed = min(speed, self._limits.speed_m_per_s or speed)
        # Some vehicles refuse an order that names an edge twice.
        name = f"{start.name}-{end.name}:{end.sequence}"
        edge: Json = {
            "edgeId": name[-self._limits.id_length :],
            "sequenceId": start.sequence + 1,
            "released": is_released,
            "actions": [],
        }
        if start.position != end.position:
            edge |= self._manner(end.is_backed_into)
        if self._config.dialect.is_third:
            return edge | {"maximumSpeed": speed}
        return edge | {"startNodeId": start.name, "endNodeId": end.name, "maxSpeed": speed}

    def _manner(self, is_backwards: bool) -> Json:
        """What an edge can say of `motion`. An orientation is tangential unless it says not."""
        if (motion := self._config.scenario.motion) is None:
            return {}
        rate = motion.turn_rad_per_s
        manner = {"orientation": math.pi * is_backwards, "maxRotationSpeed": rate}
        if self._config.dialect.is_third:  # Its schema and its text spell this differently.
            return manner | {"maximumRotationSpeed": rate}
        return manner | {"rotationAllowed": False}


def up_to(steps: Iterable[Step], ends: Sequence[StepKind]) -> tuple[Step, ...]:
    """The first steps, through the first of a kind in `ends`."""
    taken = []
    for step in islice(steps, HORIZON_STEPS):
        taken.append(step)
        if step.kind in ends:
            break
    return tuple(taken)


def instant_action(dialect: Dialect, kind: str, action_id: str = "") -> Json:
    action = {"actionType": kind, "actionId": action_id or new_id(), "blockingType": "NONE"}
    # The schema of 2.0 asks for this name in place of the one in its text.
    return action | {"actionName": kind} if dialect.version == "2.0.0" else action
