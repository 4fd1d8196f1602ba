"""Master control for one vehicle.

Any message may be lost, so only one order message is under way at a time, and it is repeated until
the vehicle's state shows it. When the two cannot be brought to agree, the order is *dropped*: it
is cancelled, the vehicle is found on its base, and a new order begins there.
A recall drops it too, and is answered only once the vehicle stands. So does a mode in which
it does not drive for the fleet: it might go on later from wherever it has been steered.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain, islice

from rmfs_fleet.model.steps import Step, StepKind, Steps, step_ticks
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.robot import Robot
from rmfs_fleet.robots.vda5050 import order as orders
from rmfs_fleet.robots.vda5050.conditions import Belief, Takes
from rmfs_fleet.robots.vda5050.instant import (
    ANSWERS_WITHIN_S,
    REPEAT_AFTER_S,
    InstantActions,
    Send,
    Tell,
)
from rmfs_fleet.robots.vda5050.order import Milestone, VdaConfig, VdaOrder
from rmfs_fleet.robots.vda5050.outbox import Outbox
from rmfs_fleet.robots.vda5050.setbacks import Setbacks
from rmfs_fleet.robots.vda5050.state import Error, Mode, State
from rmfs_fleet.robots.vda5050.whereabouts import Whereabouts

# A vehicle that is not asked reports at least every 30 s.
_SILENT_AFTER_S = 35.0


class Vehicle(Robot):
    """`route` has the steps planned after those granted, as far as they are known."""

    def __init__(self, logbook: Logbook, config: VdaConfig, send: Send, tell: Tell) -> None:
        super().__init__(logbook)
        self.route: Callable[[int], Sequence[Step]] = lambda _first_step: ()
        self.link_trouble = self.unmet_need = ""
        self.instant = InstantActions(config, send, tell)
        self.setbacks = Setbacks(logbook, config, tell)
        self._config, self._outbox = config, Outbox(send, self.instant)
        self._where = Whereabouts(logbook, config.map_id)
        # The last state that is believed, and why a later one is not.
        self._state: State | None = None
        self._disbelief, self._heard_s = "", -math.inf
        self._order: VdaOrder | None = None
        self._milestones: deque[Milestone] = deque()
        # While an order is being dropped: the steps that it released, and since when.
        self._doubtful: int | None = None
        self._dropped_s: float | None = None
        self._may_be_under_way = self._is_in_other_hands = False
        self._recall: tuple[Steps, float] | None = None
        self._was_charged = self._refuses_while_charging = False
        self._standing_since_s: float | None = None
        self._centring_order = ""

    def hear(self, state: Mode, now_s: float) -> None:
        """It is a whole `State` unless its mode says that nothing else is to be believed."""
        mode, self._disbelief = state.mode, state.mode_in_words
        self.instant.hear_mode(mode.takes)
        self._is_in_other_hands |= not mode.drives
        if not isinstance(state, State):
            return
        self._where.hear(state)
        self.place, self.placed_s = self._where.place, now_s
        self.speed = self._config.scenario.speed_m_per_s * state.driving
        if mode.belief is Belief.ALL:
            self._state, self._heard_s, self._disbelief = state, now_s, ""
            self.charge = min(1.0, max(0.0, state.power.percent / 100))
            self.instant.hear(state, now_s)
            self._outbox.hear(state)
            self.setbacks.hear(state)

    def why_unknown(self, now_s: float) -> str:
        """An order that is none of its steps may take it anywhere, so that is cancelled first."""
        if self._disbelief:
            return self._disbelief
        if (state := self._state) is None or self.place is None:
            self.instant.ask(now_s)
            return self._where.why_unplaced(state) if state else self.link_trouble or "no state yet"
        is_accounted_for = self._centring_order or self._where.on_steps(len(self.logbook.steps))
        if state.has_order and not is_accounted_for:
            self.instant.cancel(now_s)
            return "it is off its cells, and may go on with an order that it still has"
        return ""

    def take_up(self, now_s: float) -> bool:  # noqa: ARG002
        self._doubtful, self._centring_order = len(self.logbook.steps), ""
        self._outbox.unconfirmed = None
        return bool(self._where.on_steps(self._doubtful))

    def may_be_moved_by_hand(self, now_s: float) -> bool:  # noqa: ARG002
        return bool(self.link_trouble) or self._state is None or self._is_in_other_hands

    def dismiss(self) -> None:
        self.instant.forget_cancellations()
        self.instant.cancel(self._heard_s)

    def halt(self) -> None:
        if self._order:
            self._drop()
        self._where.is_between_cells, self._recall, self._dropped_s = False, None, None
        self._centring_order = ""

    def centre(self, now_s: float, may_move: bool) -> bool:
        state, cell, warehouse = self._state, self.logbook.state.cell, self.logbook.warehouse
        if state is None or self.place is None:
            return False
        off_m = abs(self.place.position - warehouse.position(cell))
        if state.is_idle and off_m <= orders.DEVIATION * warehouse.cell_m:
            return True
        self.instant.ask(now_s)
        is_on_its_way = state.has_order and state.order_id == self._centring_order
        if error := self._outbox.refusal(state):
            self._outbox.unconfirmed = None
            self.setbacks.fail(f"it does not take its orders: {error}", now_s)
        if failure := self._order_error(state, is_on_its_way, now_s):
            self.setbacks.fail(failure, now_s)
        trouble = state.trouble or self.unmet_need or self.setbacks.failure(now_s)
        self.fault = trouble or (state.field_trouble if is_on_its_way else "") or self.fault
        may_move = may_move and not trouble
        if state.is_idle and may_move and self._outbox.is_overdue(self._heard_s, now_s):
            position, yaw = self.place
            order = VdaOrder(self._config, cell, position, False, self.instant.factsheet, yaw)
            self._centring_order = order.id
            self._outbox.send(order.release((), ())[0], state, now_s)
        elif state.has_order and not (may_move and is_on_its_way) and not state.paused:
            self.instant.cancel(now_s)
        return False

    def committed(self) -> int:
        """A base is the vehicle's until it is known to have stopped short."""
        if self._doubtful is not None:
            return self._doubtful
        return max(len(self._milestones), self._where.is_between_cells)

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
        if self._disbelief:
            self._stand_by(state, now_s)
            return
        self._review_order(state, now_s, run_s)
        has_work = bool(self.logbook.steps or (self._order and self._order.is_closed))
        is_awaited = has_work and may_go_on and self._doubtful is None and not self.fault
        if overdue := self.setbacks.overdue(is_awaited, state, now_s):
            self._fail(overdue, now_s)
        if self._doubtful is not None:
            self._recover(state, now_s, run_s)
        if self._recall:
            self._stop_short(*self._recall, now_s)
        self.fault = self._trouble(state, now_s) or self.unmet_need or self.setbacks.failure(now_s)
        is_in_doubt = self._doubtful is not None or self._recall or self.fault
        if self._is_in_other_hands:
            # It gets no order yet, so that it can first be taken in where it has been left.
            self._is_in_other_hands = not state.mode.drives or self._may_move(state)
        elif not is_in_doubt and (self._order or state.is_idle):
            if self._outbox.unconfirmed:
                if self._outbox.is_overdue(self._heard_s, now_s) and not self._outbox.repeat(now_s):
                    self._fail(state.explain("it does not take its orders"), now_s)
            elif may_go_on and not self._stays_on_charger(state, now_s, run_s):
                self._release(state, now_s)
        expects_news = has_work or is_in_doubt or self._outbox.unconfirmed
        if now_s - self._heard_s > (REPEAT_AFTER_S if expects_news else _SILENT_AFTER_S):
            self.instant.ask(now_s)

    def _review_order(self, state: State, now_s: float, run_s: float) -> None:
        if self._order:
            self._follow(self._order, state, now_s, run_s)
        elif self._doubtful is None and not (
            state.is_idle and self._where.on_steps(self.committed())
        ):
            self._drop()  # Between orders, someone has moved it or given it work.
        if self._order and self._is_in_other_hands:
            self._drop()
        is_on_its_way = self._order is not None and state.order_id == self._order.id
        if failure := self._order_error(state, is_on_its_way, now_s):
            self._fail(failure, now_s)

    def _may_move(self, state: State) -> bool:
        return self._may_be_under_way or not state.is_idle

    def _stand_by(self, state: State, now_s: float) -> None:
        """While its states are not believed, it keeps its base and none of that counts as done."""
        if self._doubtful is None:
            self._drop()
        self._dropped_s, self.fault = None, self._trouble(state, now_s)
        self.is_astray = not self._where.on_steps(self.committed())
        if self._recall:
            self._stop_short(*self._recall, now_s)

    def _order_error(self, state: State, is_on_its_way: bool, now_s: float) -> str:
        age_s = self._heard_s - self._outbox.begun_s if is_on_its_way else 0.0
        return self.setbacks.order_error(state, age_s, now_s)

    def _trouble(self, state: State, now_s: float) -> str:
        """Why it cannot be told what to do."""
        if self.link_trouble or self._disbelief:
            return self.link_trouble or self._disbelief
        if self.instant.is_unanswered(now_s):
            return "it does not answer"
        if trouble := state.trouble or self._where.mismatch:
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
        if self.instant.has_cancelled(state) and state.is_idle:
            self._drop()
        elif error := self._outbox.refusal(state):
            self._take_refusal(error, state, now_s)
        elif state.order_id == order.id:
            self._note_progress(order, state, now_s, run_s)
        elif order.update_id > 0 or not self._outbox.unconfirmed:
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
            if self.instant.is_cancelling or self._is_in_other_hands:
                self._drop()
            else:
                self._fail(state.explain("an action failed", action), now_s)
        elif state.is_idle and not self._outbox.unconfirmed:
            if not state.has_passed(order.decision_point):
                self._drop()  # It has cleared its order.
            elif order.is_closed and not self._milestones:
                self._order = None

    def _finish_step(self, run_s: float) -> None:
        self._was_charged = self.logbook.steps[0].kind is StepKind.CHARGE
        self._where.is_between_cells, self._standing_since_s = False, None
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
        if is_held or (order and order.is_closed) or not self._outbox.is_open(now_s):
            return
        base = orders.up_to(islice(logbook.steps, out, None), self._config.ends_the_base)
        horizon = self._horizon(out + len(base))
        if not base and (order is None or _cells(horizon) == _cells(order.horizon)):
            return
        if order is None:
            order = self._order = self._new_order(state)
            self.instant.forget_cancellations()
        message, milestones = order.release(base, horizon)
        self._milestones.extend(milestones)
        self._outbox.send(message, state, now_s)

    def _new_order(self, state: State) -> VdaOrder:
        cell, warehouse = self.logbook.state.cell, self.logbook.warehouse
        start = self.place.position if self.place else warehouse.position(cell)
        factsheet = self.instant.factsheet
        has_leeway = not factsheet or factsheet.optional_fields().supports("allowedDeviationXY")
        leeway_m = has_leeway * orders.DEVIATION * warehouse.cell_m / 2
        is_off_its_node = abs(start - warehouse.position(cell)) > leeway_m
        via = None if self._where.is_between_cells else cell
        return VdaOrder(
            self._config,
            via,
            start if is_off_its_node or not via else None,
            state.power.charging or self._was_charged,
            factsheet,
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

    def _fail(self, failure: str, now_s: float) -> None:
        self.setbacks.fail(failure, now_s)
        self._drop()

    def _drop(self) -> None:
        self._doubtful = self.committed()
        self._may_be_under_way |= self._outbox.unconfirmed is not None
        self.instant.forget_cancellations()
        self._order = self._outbox.unconfirmed = self._standing_since_s = None
        self._was_charged = False
        self._milestones.clear()

    def _recover(self, state: State, now_s: float, run_s: float) -> None:
        if self._dropped_s is None or Takes.CANCEL not in state.mode.takes:
            self._dropped_s = now_s
        # An order is no longer on its way once a later message is answered, or after a long time.
        is_long_ago = self._heard_s > self._outbox.sent_s + ANSWERS_WITHIN_S
        if self.instant.has_cancelled(state) or is_long_ago:
            self._may_be_under_way = False
        if not self._may_move(state):
            self.instant.forget_cancellations()
            self._dropped_s = None
            is_found = self._where.find(state, self.committed(), run_s, not self._is_in_other_hands)
            self._doubtful = None if is_found else min(self.committed(), len(self.logbook.steps))
        elif state.mode.drives or state.has_order or self._may_be_under_way:
            self.instant.cancel(now_s)
        self.is_astray = self._doubtful is not None and not self._where.on_steps(self._doubtful)


def _cells(steps: Sequence[Step]) -> list[object]:
    return [step.cell for step in steps if step.kind is StepKind.MOVE]
