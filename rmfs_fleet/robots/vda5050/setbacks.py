"""A vehicle that is late or fails: how long it is waited for, and when it is tried again."""

import math

from rmfs_fleet.model.pace import pace_of
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.vda5050.instant import REPEAT_AFTER_S, Tell
from rmfs_fleet.robots.vda5050.order import VdaConfig
from rmfs_fleet.robots.vda5050.state import State

# The last outlasts a driver's patience with a stalled fleet, so a hopeless run ends.
_RESTS_S = (5.0, 10.0, 30.0, 60.0, 120.0, 600.0)
_TOLD_AFTER_S = 15.0
# People cross a protective field all day, and most are gone by then.
_FIELD_NAMED_AFTER_S = 2.0


class Setbacks:
    def __init__(self, logbook: Logbook, config: VdaConfig, tell: Tell) -> None:
        self._logbook, self._config, self._tell = logbook, config, tell
        self._ticks = step_ticks(config.scenario)
        self._standing = pace_of(config.scenario).longest
        self._failures, self._failure, self._rests_until_s = 0, "", -math.inf
        self._awaited: int | None = None
        self._since_s, self._is_told = 0.0, False
        self._field_trouble, self._held_at_step = "", 0
        self._order_errors: set[str] = set()
        self._error_outlasts_order = False

    def fail(self, failure: str, now_s: float) -> None:
        self._rests_until_s = now_s + _RESTS_S[min(self._failures, len(_RESTS_S) - 1)]
        self._failures, self._failure = self._failures + 1, failure

    def forgive(self) -> None:
        self._failures, self._rests_until_s = 0, -math.inf

    def failure(self, now_s: float) -> str:
        return self._field_trouble or (self._failure if now_s < self._rests_until_s else "")

    def hear(self, state: State) -> None:
        """A protective field holds it only from when a step is late, since some are never free."""
        if not state.field_trouble or self._held_at_step != self._logbook.state.steps_done:
            self._field_trouble = ""

    def order_error(self, state: State, order_age_s: float, now_s: float) -> str:
        """The failure, if an error that stops an order is new or stays with a new order.

        Some last until the next order, so to wait for their end would be to wait for ever."""
        errors = [each.words for each in state.order_errors]
        if self._error_outlasts_order and not errors:
            self._rests_until_s = -math.inf
        causes = [e for e in errors if e not in self._order_errors or order_age_s > REPEAT_AFTER_S]
        self._order_errors, self._error_outlasts_order = set(errors), bool(errors) and state.is_idle
        return f"it has reported {causes[0]}" if causes and now_s >= self._rests_until_s else ""

    def overdue(self, is_awaited: bool, state: State, now_s: float) -> str:
        """What it has failed to do, once patience with its next step is at an end."""
        logbook, scenario = self._logbook, self._config.scenario
        awaited = logbook.state.steps_done if is_awaited else None
        if awaited is None or awaited != self._awaited:
            self._awaited, self._since_s, self._is_told = awaited, now_s, False
            return ""
        step = logbook.steps[0] if logbook.steps else None
        due_s = (self._ticks[step.kind] + self._standing) * scenario.tick_s if step else 0.0
        late_s = now_s - self._since_s - due_s
        is_moving = step is not None and step.kind is StepKind.MOVE
        if state.field_trouble and late_s > (_FIELD_NAMED_AFTER_S if is_moving else _TOLD_AFTER_S):
            self._field_trouble, self._held_at_step = state.field_trouble, awaited
            return ""
        is_over = late_s > self._config.patience_s
        if not is_over and (self._is_told or late_s <= _TOLD_AFTER_S):
            return ""
        if step is None:
            what = "ending its order"
        elif step.kind is StepKind.MOVE:
            what = f"reaching {list(step.cell)}"
        else:
            what = f"its {step.kind.name.lower()} in {list(step.cell)}"
        limit_s = self._config.patience_s if is_over else _TOLD_AFTER_S
        text = state.explain(f"it is {limit_s:g} s late with {what}")
        if is_over:
            return text
        self._is_told = True
        self._tell(text)
        return ""
