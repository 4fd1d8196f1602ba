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

from rmfs_fleet.model.pose import wrapped
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import Step, StepKind, pod_named
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.robot import backs_up
from rmfs_fleet.robots.vda5050.actions import Actions, actions_of
from rmfs_fleet.robots.vda5050.dialect import INSTANT_KEYS, PATIENCE_S, Dialect, Json
from rmfs_fleet.robots.vda5050.factsheet import Factsheet
from rmfs_fleet.robots.vda5050.optional import keys_in

DEVIATION = 0.1
"""In cells: how near to a node a vehicle must come."""
_DEVIATION_RAD = 0.1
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
        self._optional = self._limits.optional_fields()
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
                pod = pod_named(self._config.scenario, step.task, step.cell)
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
            can_be_told = self._optional.supports("orientation")
            node.is_backed_into = can_be_told and backs_up(scenario, nodes[-1].yaw, way)
            node.yaw = cmath.phase(-way if node.is_backed_into else way)
        nodes.append(node)

    def _act(self, nodes: list[_Node], frozen: int, kind: str, pod: Cell | None = None) -> str:
        if len(nodes) == frozen:
            nodes.append(replace(nodes[-1], sequence=nodes[-1].sequence + 2, actions=[]))
        action_id, load_id = new_id(self._limits), f"pod_{node_name(pod)}" if pod else ""
        action = self._config.actions[kind].message(action_id, load_id)
        nodes[-1].actions.append(completed(action, self._config.dialect, self._limits))
        return action_id

    def _body(self, nodes: list[_Node], released: int) -> Json:
        about = {"orderDescription": self.id} if self._config.dialect.is_third else {}
        return self._optional.choose({}, about) | {
            "orderId": self.id,
            "orderUpdateId": self.update_id,
            "nodes": [self._node(node, index < released) for index, node in enumerate(nodes)],
            "edges": [
                self._edge(start, end, index < released)
                for index, (start, end) in enumerate(pairwise(nodes), 1)
            ],
        }

    def _node(self, node: _Node, is_released: bool) -> Json:
        dialect = self._config.dialect
        return self._optional.choose({}, _described("node", node.name, dialect)) | {
            "nodeId": node.name,
            "sequenceId": node.sequence,
            "released": is_released,
            "nodePosition": self._position(node),
            "actions": node.actions,
        }

    def _position(self, node: _Node) -> Json:
        """It is sent to every vehicle, since none knows the nodes by their names."""
        scenario, dialect, map_id, *_ = self._config
        within_m = DEVIATION * scenario.warehouse.cell_m
        ellipse = {"a": within_m, "b": within_m, "theta": 0.0}
        usual: Json = {"allowedDeviationXY": ellipse if dialect.is_third else within_m}
        if dialect.version == "2.0.0":  # Its schema and its text spell this differently.
            usual["allowedDeviationXy"] = within_m
        on_demand: Json = {"theta": wrapped(node.yaw), "allowedDeviationTheta": _DEVIATION_RAD}
        if self._optional.requires("theta"):
            usual |= on_demand
        if not dialect.is_third:
            on_demand["mapDescription"] = map_id
        return _point(node) | {"mapId": map_id} | self._optional.choose(usual, on_demand)

    def _edge(self, start: _Node, end: _Node, is_released: bool) -> Json:
        scenario, dialect, *_ = self._config
        speed = min(scenario.speed_m_per_s, self._limits.speed_m_per_s or math.inf)
        # Some vehicles refuse an order that names an edge twice.
        name = f"{start.name}-{end.name}:{end.sequence}"
        edge: Json = {
            "edgeId": name[-self._limits.id_length :],
            "sequenceId": start.sequence + 1,
            "released": is_released,
            "actions": [],
        }
        if not dialect.is_third:
            edge |= {"startNodeId": start.name, "endNodeId": end.name}
        usual = {"maximumSpeed" if dialect.is_third else "maxSpeed": speed}
        manner = self._manner(end.is_backed_into)
        if scenario.motion and start.position != end.position:
            usual |= manner
        points = [_point(each) | {"weight": 1.0} for each in (start, end)]
        on_demand = manner | {
            "orientationType": "TANGENTIAL",
            "length": abs(end.position - start.position),
            "trajectory": {"degree": 1, "knotVector": [0, 0, 1, 1], "controlPoints": points},
        }
        if dialect.is_third:
            on_demand["reachOrientationBeforeEntering"] = True
        return edge | self._optional.choose(usual, on_demand | _described("edge", name, dialect))

    def _manner(self, is_backwards: bool) -> Json:
        """What an edge can say of `motion`. An orientation is tangential unless it says not."""
        manner: Json = {"orientation": math.pi * is_backwards}
        if not self._config.dialect.is_third:
            manner["rotationAllowed"] = False
        if motion := self._config.scenario.motion:
            manner["maxRotationSpeed"] = motion.turn_rad_per_s
            if self._config.dialect.is_third:  # Its schema and its text spell this differently.
                manner["maximumRotationSpeed"] = motion.turn_rad_per_s
        return manner


def _point(node: _Node) -> Json:
    return {"x": node.position.real, "y": node.position.imag}


def _described(part: str, text: str, dialect: Dialect) -> Json:
    return {part + ("Descriptor" if dialect.is_third else "Description"): text}


def completed(action: Json, dialect: Dialect, factsheet: Factsheet | None) -> Json:
    """An action, with the optional fields that the vehicle requires."""
    on_demand: Json = {
        "actionParameters": [],
        **_described("action", action["actionType"], dialect),
    }
    if dialect.is_third:
        on_demand["retriable"] = False
    return (factsheet.optional_fields().choose({}, on_demand) if factsheet else {}) | action


def fields_amiss(config: VdaConfig, factsheet: Factsheet) -> tuple[list[str], list[str]]:
    """The optional fields that it requires and no order has, and the usual ones that it lacks."""

    def sample(limits: Factsheet) -> Json:
        steps = [Step(StepKind.MOVE, (1, 0), 0), Step(StepKind.LIFT, (1, 0), 0)]
        return VdaOrder(config, (0, 0), None, False, limits).release(steps, ())[0]

    unlimited = factsheet.model_copy(update={"nodes": 0, "edges": 0, "message_length": 0})
    usual, fields = sample(Factsheet()), factsheet.optional_fields()
    its_own = sample(unlimited)
    left_out = {*keys_in(usual)} - {*keys_in(its_own), "a", "b", "theta"}  # An ellipse's parts.
    return fields.missing_from(its_own), sorted(left_out)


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
