"""One vehicle. It drives its base by the scenario's `motion`, and looks out for no other."""

import cmath
import math
from collections import deque
from collections.abc import Mapping

from pydantic import ValidationError

from rmfs_fleet.model.pose import wrapped
from rmfs_fleet.model.scenario import Agv, Load, Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.robots.vda5050.actions import Actions, actions_of
from rmfs_fleet.robots.vda5050.conditions import (
    LEVELS,
    MODES,
    Belief,
    Condition,
    Takes,
    condition_of,
)
from rmfs_fleet.robots.vda5050.dialect import Dialect, Json
from rmfs_fleet.robots.vda5050.order import node_name
from rmfs_fleet.robots.vda5050.state import ENDED, cause_of, read
from rmfs_fleet.simulation.vda5050 import acceptance
from rmfs_fleet.simulation.vda5050.acceptance import Held, Refusal
from rmfs_fleet.simulation.vda5050.chassis import Chassis, is_straight_on
from rmfs_fleet.simulation.vda5050.factsheet import factsheet_of
from rmfs_fleet.simulation.vda5050.messages import Action, Edge, InstantMessage, Node, OrderMessage

_STATE_EVERY_S = 30.0
_DRIVING_STATE_EVERY_S = 0.5
_TURNING_STATE_EVERY_S = 0.2


class SimulatedVehicle:
    """`refusals` lists the type of each error that a message has caused.

    Set `operating_mode`, `is_field_violated`, `fatal_error` or `errors`, which has levels by type,
    and it does as the standard says. An error that stops only its order ends with the next order.
    """

    def __init__(
        self,
        scenario: Scenario,
        agv: Agv,
        dialect: Dialect,
        map_id: str,
        actions: Actions | None = None,
    ) -> None:
        self._scenario, self._dialect, self._map_id = scenario, dialect, map_id
        self._standard_names = {a.type: name for name, a in (actions or actions_of()).items()}
        self.factsheet = factsheet_of(scenario, dialect, self._standard_names)
        self._is_factsheet_due = False
        self.position, self.yaw = scenario.warehouse.position(agv.home), 0.0
        self._chassis = Chassis(scenario)
        self.load: str | None = None
        self.pod_in: Mapping[Cell, Cell] = {}
        """By this it reads the name of a pod that it lifts."""
        self.charge = scenario.battery.initial if scenario.battery else 1.0
        self.refusals: list[str] = []
        self.fatal_error = ""
        self.errors: dict[str, str] = {}
        self.is_field_violated = False
        self._told: object = None
        self._last_node: tuple[str, int]
        self.reboot()
        self.operating_mode = "AUTOMATIC"

    @property
    def operating_mode(self) -> str:
        return self._mode_name

    @operating_mode.setter
    def operating_mode(self, name: str) -> None:
        self._mode_name, self._mode = name, condition_of(name, MODES, self._dialect.version)
        if not self._mode.keeps_order:
            self.clear_order()
            if self._dialect.is_third:
                self._last_node = ("", self._last_node[1])

    def _conditions(self) -> list[Condition]:
        levels = [*self.errors.values(), *["FATAL"] * bool(self.fatal_error)]
        return [self._mode, *(condition_of(level, LEVELS) for level in levels)]

    def _takes(self, messages: Takes) -> bool:
        return all(messages in each.takes for each in self._conditions())

    def _is_halted(self) -> bool:
        return self.is_field_violated or not all(each.drives for each in self._conditions())

    def reboot(self) -> None:
        """Forget all but where it is and what it carries."""
        self._order: OrderMessage | None = None
        self._last_node = ("", 0)
        self._way: deque[tuple[Edge, Node]] = deque()
        self._due: deque[Action] = deque()
        self._statuses: dict[str, str] = {}
        self._instant_statuses: dict[str, str] = {}
        self._warnings: dict[str, str] = {}
        self._is_cancelled = self._is_charging = self._is_driving = self._is_stopping = False
        self._acted_s, self._quiet_s = 0.0, _STATE_EVERY_S
        self._chassis.stop()

    def receive(self, subject: str, payload: bytes) -> None:
        try:
            if subject == "order":
                self._consider(read(OrderMessage, payload))
            else:
                for action in read(InstantMessage, payload).actions:
                    self._do_at_once(action)
        except ValidationError as error:
            self.refuse(acceptance.MALFORMED, cause_of(error))

    def refuse(self, refusal: Refusal, description: str = "") -> None:
        self.refusals.append(refusal.third if self._dialect.is_third else refusal.second)
        self._warnings[self.refusals[-1]] = description
        self._quiet_s = _STATE_EVERY_S

    def advance(self, seconds: float) -> Json | None:
        """Its state, if it is time to send one."""
        start, yaw = self.position, self.yaw
        if self._is_halted():
            self._chassis.stop()
        elif self._due:
            self._act(seconds)
        else:
            self._drive(seconds)
        if not self._may_drive():
            self._chassis.stop()
        if self._is_stopping and not self._chassis.speed:
            self.clear_order()
        self._is_driving = (self.position, self.yaw) != (start, yaw) and self._may_drive()
        self._drain(abs(self.position - start), seconds)
        self._quiet_s += seconds
        every_s = (
            _DRIVING_STATE_EVERY_S if self._is_driving or self._is_charging else _STATE_EVERY_S
        )
        if self._is_driving and self.position == start:
            every_s = _TURNING_STATE_EVERY_S
        if self._quiet_s < every_s and self._told == self._news():
            return None
        self._quiet_s, self._told = 0.0, self._news()
        return self._state()

    def due_factsheet(self) -> Json | None:
        is_due, self._is_factsheet_due = self._is_factsheet_due, False
        return self.factsheet if is_due else None

    def _news(self) -> object:
        troubles = self._mode_name, self.is_field_violated, self.fatal_error, dict(self.errors)
        return self._last_node, self._is_driving, len(self._due), troubles

    def _consider(self, order: OrderMessage) -> None:
        is_cancelled = self._is_cancelled or self._is_stopping
        held = Held(self._order, not (self._way or self._due), is_cancelled)
        if order.version[0] != self._dialect.version[0]:
            self.refuse(acceptance.MALFORMED, "version")
        elif acceptance.is_repeat(order, held):
            return
        elif not self._takes(Takes.ORDERS):
            self.refuse(acceptance.NOT_AVAILABLE)
        elif refusal := acceptance.refusal_of(
            order, held, self.position, self._map_id, self._standard_names
        ):
            self.refuse(refusal)
        else:
            self._accept(order)

    def _accept(self, order: OrderMessage) -> None:
        if not (self._order and self._order.order_id == order.order_id):
            self._statuses = {}
            levels = self.errors.items()
            self.errors = {kind: it for kind, it in levels if condition_of(it, LEVELS).drives}
            if not self._dialect.is_third:
                self._instant_statuses = {}
            self._reach(order.nodes[0])
        self._order, self._is_cancelled, self._warnings = order, False, {}
        self._way = deque(leg for leg in self._way if leg[1].released)
        self._way.extend(zip(order.edges, order.nodes[1:], strict=True))
        for node in order.nodes:
            for action in node.actions if node.released else ():
                self._statuses.setdefault(action.action_id, "WAITING")
        self._quiet_s = _STATE_EVERY_S

    def _do_at_once(self, action: Action) -> None:
        is_cancellation = action.action_type == "cancelOrder"
        if not self._takes(Takes.CANCEL if is_cancellation else Takes.OTHER_INSTANT):
            self._instant_statuses[action.action_id] = "FAILED"
            self.refuse(Refusal("INVALID_INSTANT_ACTION", "instantActionError"), action.action_id)
            return
        is_done = action.action_type in ("stateRequest", "factsheetRequest")
        self._is_factsheet_due |= action.action_type == "factsheetRequest"
        if action.action_type == "clearInstantActions" and self._dialect.is_third:
            self._instant_statuses, is_done = {}, True
        elif is_cancellation and self._chassis.speed:
            self._is_stopping, self._instant_statuses[action.action_id] = True, "RUNNING"
            return
        elif is_cancellation:
            if is_done := bool(self._way or self._due):
                self.clear_order()
            else:
                self.refuse(acceptance.NO_ORDER, action.action_id)
        self._instant_statuses[action.action_id] = "FINISHED" if is_done else "FAILED"
        self._quiet_s = _STATE_EVERY_S

    def clear_order(self) -> None:
        self._way.clear()
        self._due.clear()
        self._chassis.stop()
        self._is_stopping = False
        running = [name for name, status in self._instant_statuses.items() if status == "RUNNING"]
        self._instant_statuses |= dict.fromkeys(running, "FINISHED")
        self._statuses = {name: s if s in ENDED else "FAILED" for name, s in self._statuses.items()}
        self._is_cancelled, self._acted_s, self._quiet_s = True, 0.0, _STATE_EVERY_S

    def _may_drive(self) -> bool:
        return bool(self._way) and self._way[0][1].released and not self._due

    def _drive(self, seconds: float) -> None:
        metres = None
        while self._may_drive():
            edge, node = self._way[0]
            way = node.node_position.point - self.position
            if way and self._is_charging:
                self.fatal_error = "it was told to drive while it charges"
                return
            if not way:
                self._reach(self._way.popleft()[1])
                continue
            wanted = wrapped(cmath.phase(way) + edge.orientation)
            if self._chassis.must_turn(self.yaw, wanted):
                if metres is None:
                    self.yaw = self._chassis.turn(self.yaw, wanted, seconds)
                return
            self.yaw, metres = wanted, self._roll(seconds) if metres is None else metres
            if abs(way) > metres + 1e-9:
                self.position += metres * way / abs(way)
                return
            self.position, metres = node.node_position.point, max(0.0, metres - abs(way))
            self._reach(self._way.popleft()[1])

    def _roll(self, seconds: float) -> float:
        room_m = self._chassis.braking_m if self._is_stopping else math.inf
        return self._chassis.roll(min(self._run_m(), room_m), seconds)

    def _run_m(self) -> float:
        """A run ends at a corner, an action or the end of the base."""
        run_m, at, way = 0.0, self.position, 0j
        for _, node in self._way:
            onward = node.node_position.point - at
            if not node.released or (way and not is_straight_on(way, onward)):
                break
            run_m, at, way = run_m + abs(onward), node.node_position.point, onward
            if node.actions:
                break
        return run_m

    def _reach(self, node: Node) -> None:
        self._last_node = (node.node_id, node.sequence_id)
        self._due.extend(node.actions)

    def _act(self, seconds: float) -> None:
        action, timing = self._due[0], self._scenario.timing
        kind = self._standard_names[action.action_type]
        self._statuses[action.action_id] = "RUNNING"
        self._acted_s += seconds
        if self._acted_s < {"pick": timing.lift_s, "drop": timing.release_s}.get(kind, 0.0):
            return
        is_possible = {"pick": self.load is None, "drop": self.load is not None}.get(kind, True)
        if is_possible and kind in ("pick", "drop"):
            cell = self._scenario.warehouse.cell_at(self.position)
            self.load = f"pod_{node_name(self.pod_in.get(cell, cell))}" if kind == "pick" else None
        self._is_charging = kind == "startCharging"
        self._statuses[action.action_id] = "FINISHED" if is_possible else "FAILED"
        self._due.popleft()
        self._acted_s = 0.0

    def _drain(self, metres: float, seconds: float) -> None:
        if battery := self._scenario.battery:
            # It cannot tell a full pod from a picked one, so it takes the dearer.
            energy = self._scenario.energy
            loads = [Load.LOADED, Load.RETURNING] if self.load else [Load.EMPTY]
            used_j = max(
                metres * energy.move_j_per_m[load] or seconds * energy.stand_j_per_s[load]
                for load in loads
            )
            gained_j = battery.charge_j_per_s * seconds if self._is_charging else -used_j
            self.charge = min(1.0, max(0.0, self.charge + gained_j / battery.capacity_j))
            if self.charge == 0:
                self.fatal_error = "its battery is flat"

    def _state(self) -> Json:
        errors = [(kind, text, "WARNING") for kind, text in self._warnings.items()]
        errors += [(kind, "", level) for kind, level in self.errors.items()]
        errors += [("breakdown", self.fatal_error, "FATAL")] * bool(self.fatal_error)
        state = {
            "orderId": self._order.order_id if self._order else "",
            "orderUpdateId": self._order.order_update_id if self._order else 0,
            "lastNodeId": self._last_node[0],
            "lastNodeSequenceId": self._last_node[1],
            "nodeStates": [
                {"nodeId": n.node_id, "sequenceId": n.sequence_id, "released": n.released}
                for _, n in self._way
            ],
            "edgeStates": [
                {"edgeId": e.edge_id, "sequenceId": e.sequence_id, "released": e.released}
                for e, _ in self._way
            ],
            "driving": self._is_driving,
            "operatingMode": self.operating_mode,
            "loads": [] if self.load is None else [{"loadId": self.load}],
            "errors": [
                {"errorType": kind, "errorDescription": text, "errorLevel": level}
                for kind, text, level in errors
            ],
        }
        place = {
            "x": self.position.real,
            "y": self.position.imag,
            "theta": self.yaw,
            "mapId": self._map_id,
        }
        if self._mode.belief is Belief.NOTHING:  # It has yet to read its sensors.
            state["loads"] = []
            place |= {"x": 0.0, "y": 0.0}
        safety = {"fieldViolation": self.is_field_violated}
        actions, instant = (
            [{"actionId": name, "actionStatus": status} for name, status in statuses.items()]
            for statuses in (self._statuses, self._instant_statuses)
        )
        if self._dialect.is_third:
            return state | {
                "mobileRobotPosition": place | {"localized": True},
                "powerSupply": {"stateOfCharge": 100 * self.charge, "charging": self._is_charging},
                "safetyState": {"activeEmergencyStop": "NONE"} | safety,
                "actionStates": actions,
                "instantActionStates": instant,
            }
        return state | {
            "agvPosition": place | {"positionInitialized": True},
            "batteryState": {"batteryCharge": 100 * self.charge, "charging": self._is_charging},
            "safetyState": {"eStop": "NONE"} | safety,
            "actionStates": actions + instant,
        }
