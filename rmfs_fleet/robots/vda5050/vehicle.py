"""Master control for one vehicle.

Any message may be lost, so only one order message is under way at a time, and it is repeated until
the vehicle's state shows it. When the two cannot be brought to agree, the order is *dropped*: it
is cancelled, the vehicle is found on its base, and a new order begins there.
A recall drops it too, and is answered only once the vehicle stands.
"""

import math
import re
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain, islice

from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import Step, StepKind, Steps, step_ticks
from rmfs_fleet.model.warehouse import WALL
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.robot import Robot
from rmfs_fleet.robots.vda5050 import order as orders
from rmfs_fleet.robots.vda5050.dialect import Json
from rmfs_fleet.robots.vda5050.instant import (
    ANSWERS_WITHIN_S,
    REPEAT_AFTER_S,
    InstantActions,
    Send,
    Tell,
)
from rmfs_fleet.robots.vda5050.order import Milestone, VdaConfig, VdaOrder
from rmfs_fleet.robots.vda5050.setbacks import Setbacks
from rmfs_fleet.robots.vda5050.state import Error, State, printable

_MOST_REPEATS = 4
# A vehicle that is not asked reports at least every 30 s.
_SILENT_AFTER_S = 35.0
_ON_ITS_LANE = 0.25


class Vehicle(Robot):
    """`route` has the steps planned after those granted, as far as they are known."""

    def __init__(self, logbook: Logbook, config: VdaConfig, send: Send, tell: Tell) -> None:
        super().__init__(logbook)
        self.route: Callable[[int], Sequence[Step]] = lambda _first_step: ()
        self.link_trouble = ""
        self.instant = InstantActions(config, send, tell)
        self.setbacks = Setbacks(logbook, config, tell)
        self._config, self._send = config, send
        self._state: State | None = None
        self._heard_s = self._sent_s = -math.inf
        self._order: VdaOrder | None = None
        self._milestones: deque[Milestone] = deque()
        self._unconfirmed: Json | None = None
        self._repeats, self._errors_before = 0, list[Error]()
        # While an order is being dropped: the steps that it released, and since when.
        self._doubtful: int | None = None
        self._dropped_s: float | None = None
        self._may_be_under_way = False
        self._recall: tuple[Steps, float] | None = None
        self._is_between_cells = self._was_charged = self._refuses_while_charging = False
        self._standing_since_s: float | None = None
        self._mismatch = self._centring_order = ""

    def hear(self, state: State, now_s: float) -> None:
        self._state, self._heard_s = state, now_s
        self.instant.hear(state, now_s)
        self.place, self.placed_s = self._place_of(state), now_s
        self.speed = self._config.scenario.speed_m_per_s * state.driving
        self.charge = min(1.0, max(0.0, state.power.percent / 100))

    def why_unknown(self, now_s: float) -> str:
        if self._state is None:
            self.instant.ask(self._state, now_s)
            return self.link_trouble or "no state yet"
        if self.place is None:
            self.instant.ask(self._state, now_s)
            return self._unplaced
        return ""

    def take_up(self, now_s: float) -> bool:  # noqa: ARG002
        self._doubtful = len(self.logbook.steps)
        return bool(self._on_its_base())

    def may_be_moved_by_hand(self, now_s: float) -> bool:  # noqa: ARG002
        return bool(self.link_trouble) or not (self._state and self._state.is_under_control)

    def dismiss(self) -> None:
        self.instant.forget_cancellations()
        self.instant.cancel(self._heard_s)

    def halt(self) -> None:
        if self._order:
            self._drop()
        self._is_between_cells, self._recall, self._dropped_s = False, None, None

    def centre(self, now_s: float, may_move: bool) -> bool:
        state, cell, warehouse = self._state, self.logbook.state.cell, self.logbook.warehouse
        if state is None or self.place is None:
            return False
        off_m = abs(self.place.position - warehouse.position(cell))
        if state.is_idle and off_m <= orders.DEVIATION * warehouse.cell_m:
            return True
        self.instant.ask(state, now_s)
        is_due = self._heard_s > self._sent_s and now_s >= self._may_send_at_s(REPEAT_AFTER_S)
        if self._centring_order not in ("", state.order_id) and (
            error := state.refusal_of(self._centring_order, self._errors_before)
        ):
            self._centring_order = ""
            self.setbacks.fail(f"it does not take its orders: {error}", now_s)
        self.fault = self.setbacks.failure(now_s) or self.fault
        if is_due and state.is_under_control and not self.setbacks.failure(now_s):
            if state.is_idle and may_move:
                position, yaw = self.place
                order = VdaOrder(self._config, cell, position, False, self.instant.factsheet, yaw)
                self._sent_s, self._centring_order = now_s, order.id
                self._errors_before = state.errors
                self._send("order", order.release((), ())[0])
            elif not (state.is_idle or (may_move and state.order_id == self._centring_order)):
                self.instant.cancel(now_s)
        return False

    def committed(self) -> int:
        """A base is the vehicle's until it is known to have stopped short."""
        if self._doubtful is not None:
            return self._doubtful
        return max(len(self._milestones), self._is_between_cells)

    def defers(self, command: Steps, now_s: float) -> bool:
        """Whether it keeps a recall, to answer it once it has stopped."""
        if command.recall > self.logbook.state.recall and (
            self._recall or self._can_stop_short(now_s)
        ):
            self._recall = command, self._recall[1] if self._recall else now_s
        return self._recall is not None

    def act(self, now_s: float, run_s: float, may_go_on: bool) -> None:
        if (state := self._state) is None:
            return
        if self._order:
            self._follow(self._order, state, now_s, run_s)
        elif self._doubtful is None and not (state.is_idle and self._on_its_base(self.committed())):
            self._drop()  # Between orders, someone has moved it or given it work.
        has_work = bool(self.logbook.steps or (self._order and self._order.is_closed))
        is_awaited = has_work and may_go_on and self._doubtful is None and not self.fault
        if overdue := self.setbacks.overdue(is_awaited, state, now_s):
            self._fail(overdue, now_s)
        if self._doubtful is not None:
            self._recover(state, now_s, run_s)
        if self._recall:
            self._stop_short(*self._recall, now_s)
        self.fault = self._trouble(state, now_s) or self.setbacks.failure(now_s)
        is_in_doubt = self._doubtful is not None or self._recall or self.fault
        if not is_in_doubt and (self._order or state.is_idle):
            if self._unconfirmed:
                self._repeat(self._unconfirmed, state, now_s)
            elif may_go_on and not self._stays_on_charger(state, now_s, run_s):
                self._release(state, now_s)
        expects_news = has_work or is_in_doubt or self._unconfirmed
        if now_s - self._heard_s > (REPEAT_AFTER_S if expects_news else _SILENT_AFTER_S):
            self.instant.ask(state, now_s)

    @property
    def _unplaced(self) -> str:
        text = f"it reports no position on the map {self._config.map_id!r}"
        at = self._state.position if self._state else None
        if at and at.map_id != self._config.map_id:
            text += f", but on {printable(at.map_id)!r}: see vda_map_id"
        return text

    def _place_of(self, state: State) -> Place | None:
        """A vehicle that finds its way by tags may know only its last node."""
        if state.position is None and (
            cell := re.fullmatch(r"(\d{1,7})_(\d{1,7})", state.last_node_id)
        ):
            return Place(self.logbook.warehouse.position((int(cell[1]), int(cell[2]))))
        return state.place_on(self._config.map_id)

    def _trouble(self, state: State, now_s: float) -> str:
        """Why it cannot be told what to do."""
        if self.link_trouble:
            return self.link_trouble
        if self.instant.is_unanswered(now_s):
            return "it does not answer"
        if trouble := state.trouble or self._mismatch:
            return trouble
        if self._dropped_s is not None and now_s - self._dropped_s > ANSWERS_WITHIN_S:
            errors = [each for each in state.errors if each.finds_instant_actions_malformed]
            return "it does not cancel its order" + (f": {errors[-1].words}" if errors else "")
        return ""

    def _can_stop_short(self, now_s: float) -> bool:
        """The step that it has begun is finished in any case."""
        later = islice(self.logbook.steps, 1, max(1, self.committed()))
        has_moves = any(step.kind is StepKind.MOVE for step in later)
        is_unsure = self._doubtful is not None and self._doubtful > 0
        # To cancel the order of a vehicle that someone has paused may end that pause.
        is_reachable = self._state is not None and not self._trouble(self._state, now_s)
        return (has_moves or is_unsure) and is_reachable

    def _stop_short(self, recall: Steps, since_s: float, now_s: float) -> None:
        if self._can_stop_short(now_s) and now_s - since_s <= ANSWERS_WITHIN_S:
            if self._order:
                self.instant.cancel(now_s)
        else:
            self._recall = None
            self.logbook.receive(recall, self.committed())

    def _follow(self, order: VdaOrder, state: State, now_s: float, run_s: float) -> None:
        is_its_order = state.order_id == order.id
        if is_its_order and state.order_update_id >= order.update_id:
            self._unconfirmed = None
        if self.instant.has_cancelled(state) and state.is_idle:
            self._drop()
        elif self._unconfirmed and (error := state.refusal_of(order.id, self._errors_before)):
            self._take_refusal(error, state, now_s)
        elif is_its_order:
            self._note_progress(order, state, now_s, run_s)
        elif order.update_id > 0 or not self._unconfirmed:
            self._drop()  # It has rebooted.

    def _take_refusal(self, error: Error, state: State, now_s: float) -> None:
        if state.power.charging and not self._refuses_while_charging:
            self._refuses_while_charging = True
            self._drop()
        elif self.instant.is_cancelling:
            self._drop()  # A cancellation that seemed lost has ended the order.
        else:
            self._fail(f"it does not take its orders: {error}", now_s)

    def _note_progress(self, order: VdaOrder, state: State, now_s: float, run_s: float) -> None:
        while self._milestones and self._is_done(self._milestones[0], state, now_s):
            if self._milestones.popleft().action:
                self.setbacks.forgive()
            self._finish_step(run_s)
        action = self._milestones[-1].action if self._milestones else ""
        if state.status_of(action) in ("FAILED", "RETRIABLE"):
            if self.instant.is_cancelling:
                self._drop()
            else:
                self._fail(state.explain("an action failed", action), now_s)
        elif state.is_idle and not self._unconfirmed:
            if state.last_node_sequence_id < order.decision_point or not state.is_under_control:
                self._drop()  # It has cleared its order.
            elif order.is_closed and not self._milestones:
                self._order = None

    def _finish_step(self, run_s: float) -> None:
        self._was_charged = self.logbook.steps[0].kind is StepKind.CHARGE
        self._is_between_cells, self._standing_since_s = False, None
        self.logbook.finish(run_s)

    def _is_done(self, milestone: Milestone, state: State, now_s: float) -> bool:
        is_acting = milestone.action and state.status_of(milestone.action) != "FINISHED"
        return state.has_passed(milestone.sequence) and not is_acting and self._has_stood(now_s)

    def _has_stood(self, now_s: float) -> bool:
        kind, scenario = self.logbook.steps[0].kind, self._config.scenario
        if kind not in (StepKind.PICK, StepKind.CHARGE):
            return True
        if self._standing_since_s is None:
            self._standing_since_s = now_s
        return now_s - self._standing_since_s >= step_ticks(scenario)[kind] * scenario.tick_s

    def _stays_on_charger(self, state: State, now_s: float, run_s: float) -> bool:
        """To go on charging needs no order. Some vehicles take none until they have stopped."""
        steps, factsheet = self.logbook.steps, self.instant.factsheet
        if self._order or not (state.power.charging or self._was_charged):
            return False
        if steps and steps[0].kind is StepKind.CHARGE:
            if self._has_stood(now_s):
                self._finish_step(run_s)
            return True
        self._standing_since_s = None
        stop = self._config.actions["stopCharging"].type
        if steps and (
            self._refuses_while_charging or (factsheet and factsheet.takes_only_at_once(stop))
        ):
            self._was_charged = False
            if state.power.charging:
                self.instant.stop_charging(now_s)
                return True
        return False

    def _release(self, state: State, now_s: float) -> None:
        logbook, order, out = self.logbook, self._order, len(self._milestones)
        is_held = out and logbook.steps[out - 1].kind in self._config.ends_the_base
        if is_held or (order and order.is_closed) or now_s < self._may_send_at_s(0.0):
            return
        base = orders.up_to(islice(logbook.steps, out, None), self._config.ends_the_base)
        horizon = self._horizon(out + len(base))
        if not base and (order is None or _cells(horizon) == _cells(order.horizon)):
            return
        if order is None:
            order = self._order = self._new_order(state)
            self.instant.forget_cancellations()
        self._unconfirmed, milestones = order.release(base, horizon)
        self._milestones.extend(milestones)
        self._repeats, self._sent_s, self._errors_before = 0, now_s, state.errors
        self._send("order", self._unconfirmed)

    def _may_send_at_s(self, at_least_s: float) -> float:
        factsheet = self.instant.factsheet
        return self._sent_s + max(at_least_s, factsheet.order_interval_s if factsheet else 0.0)

    def _new_order(self, state: State) -> VdaOrder:
        cell, warehouse = self.logbook.state.cell, self.logbook.warehouse
        start = self.place.position if self.place else warehouse.position(cell)
        is_off_its_node = (
            abs(start - warehouse.position(cell)) > orders.DEVIATION * warehouse.cell_m / 2
        )
        via = None if self._is_between_cells else cell
        return VdaOrder(
            self._config,
            via,
            start if is_off_its_node or not via else None,
            state.power.charging or self._was_charged,
            self.instant.factsheet,
            self.place.yaw if self.place else 0.0,
        )

    def _horizon(self, released: int) -> tuple[Step, ...]:
        steps = self.logbook.steps
        planned = self.route(self.logbook.state.steps_done + len(steps))
        x, y = steps[-1].cell if steps else self.logbook.state.cell
        # Routes and grants come by different ways, so a route may be out of date.
        if planned and abs(planned[0].cell[0] - x) + abs(planned[0].cell[1] - y) > 1:
            planned = ()
        return orders.up_to(chain(islice(steps, released, None), planned), orders.ENDS_THE_ORDER)

    def _repeat(self, message: Json, state: State, now_s: float) -> None:
        # Only a state that is newer than the order shows that it was lost or refused.
        if now_s < self._may_send_at_s(REPEAT_AFTER_S) or self._heard_s <= self._sent_s:
            return
        if self._repeats == _MOST_REPEATS:
            self._fail(state.explain("it does not take its orders"), now_s)
        else:
            self._repeats, self._sent_s = self._repeats + 1, now_s
            self._send("order", message)

    def _fail(self, failure: str, now_s: float) -> None:
        self.setbacks.fail(failure, now_s)
        self._drop()

    def _drop(self) -> None:
        self._doubtful = self.committed()
        self._may_be_under_way, self._was_charged = self._unconfirmed is not None, False
        self.instant.forget_cancellations()
        self._order = self._unconfirmed = self._standing_since_s = None
        self._milestones.clear()

    def _recover(self, state: State, now_s: float, run_s: float) -> None:
        if self._dropped_s is None:
            self._dropped_s = now_s
        # An order is no longer on its way once a later message is answered, or after a long time.
        if self.instant.has_cancelled(state) or self._heard_s > self._sent_s + ANSWERS_WITHIN_S:
            self._may_be_under_way = False
        if state.is_idle and not self._may_be_under_way:
            self.instant.forget_cancellations()
            self._dropped_s = None
            self._find(state, run_s)
        elif state.is_under_control:
            self.instant.cancel(now_s)
        self.is_astray = self._doubtful is not None and not self._on_its_base()

    def _find(self, state: State, run_s: float) -> None:
        """Count the steps that an idle vehicle's position and load show to be done."""
        logbook, warehouse = self.logbook, self.logbook.warehouse
        if self.place is None:
            self._mismatch = self._unplaced
            return
        cell = warehouse.cell_at(self.place.position)
        is_in_a_cell = abs(self.place.position - warehouse.position(cell)) <= (
            orders.DEVIATION * warehouse.cell_m
        )
        found = self._on_its_base(within=orders.DEVIATION) or self._on_its_base()
        if not found and is_in_a_cell and state.is_under_control and warehouse.kind(cell) != WALL:
            logbook.relocate(cell)
            self._doubtful, found = 0, [(0, logbook.state.load is not Load.EMPTY)]
        fitting = [
            done for done, carries in found if state.loads is None or bool(state.loads) == carries
        ]
        if not fitting:
            load = "it carries a load that it should not" if state.loads else "it has lost its pod"
            self._mismatch = load if found else "it has left its lane"
            return
        for _ in range(fitting[0]):
            logbook.finish(run_s)
        is_moving_on = fitting[0] < (self._doubtful or 0) and logbook.steps[0].kind is StepKind.MOVE
        self._is_between_cells = is_moving_on and not (is_in_a_cell and cell == logbook.state.cell)
        self._doubtful, self._mismatch = None, ""

    def _on_its_base(
        self, among: int | None = None, within: float = _ON_ITS_LANE
    ) -> list[tuple[int, bool]]:
        if self.place is None:
            return []
        within_m = within * self.logbook.warehouse.cell_m
        among = (self._doubtful or 0) if among is None else among
        return list(self.logbook.steps_to(self.place.position, within_m, among))


def _cells(steps: Sequence[Step]) -> list[object]:
    return [step.cell for step in steps if step.kind is StepKind.MOVE]
