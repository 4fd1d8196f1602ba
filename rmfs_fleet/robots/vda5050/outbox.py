"""The order messages for one vehicle: when one may be sent, and what has become of the last."""

import math

from rmfs_fleet.robots.vda5050.dialect import Json
from rmfs_fleet.robots.vda5050.instant import REPEAT_AFTER_S, InstantActions, Send
from rmfs_fleet.robots.vda5050.state import Error, State

_MOST_REPEATS = 4


class Outbox:
    """The last message is `unconfirmed` until a state shows it. Its order dates from `begun_s`."""

    def __init__(self, send: Send, instant: InstantActions) -> None:
        self._send, self._instant = send, instant
        self.unconfirmed: Json | None = None
        self.sent_s = self.begun_s = -math.inf
        self._repeats, self._errors_before = 0, list[Error]()

    def is_open(self, now_s: float) -> bool:
        factsheet = self._instant.factsheet
        is_early = factsheet and now_s < self.sent_s + factsheet.order_interval_s
        return not (is_early or self._instant.awaits_factsheet(now_s))

    def is_overdue(self, heard_s: float, now_s: float) -> bool:
        """Only a state that is newer than the message shows that it was lost or refused."""
        is_due = heard_s > self.sent_s and now_s >= self.sent_s + REPEAT_AFTER_S
        return is_due and self.is_open(now_s)

    def send(self, message: Json, state: State, now_s: float) -> None:
        self.unconfirmed, self.sent_s = message, now_s
        self._repeats, self._errors_before = 0, state.errors
        if message["orderUpdateId"] == 0:
            self.begun_s = now_s
        self._send("order", message)

    def repeat(self, now_s: float) -> bool:
        """False once it has been repeated often enough."""
        if self.unconfirmed is None or self._repeats == _MOST_REPEATS:
            return False
        self._repeats, self.sent_s = self._repeats + 1, now_s
        self._send("order", self.unconfirmed)
        return True

    def hear(self, state: State) -> None:
        if (sent := self.unconfirmed) and state.order_id == sent["orderId"]:
            self.unconfirmed = None if state.order_update_id >= sent["orderUpdateId"] else sent

    def refusal(self, state: State) -> Error | None:
        sent = self.unconfirmed
        return state.refusal_of(sent["orderId"], self._errors_before) if sent else None
