"""The instant actions for one vehicle. Any may be lost, so each is repeated until it shows."""

import math
from collections.abc import Callable

from rmfs_fleet.robots.vda5050.conditions import Takes
from rmfs_fleet.robots.vda5050.dialect import Json
from rmfs_fleet.robots.vda5050.factsheet import Factsheet
from rmfs_fleet.robots.vda5050.order import VdaConfig, completed, instant_action, new_id
from rmfs_fleet.robots.vda5050.state import ENDED, State

Send = Callable[[str, Json], None]
"""Takes the last level of a topic, and a message without its header."""
Tell = Callable[[str], None]

REPEAT_AFTER_S = 2.0
ANSWERS_WITHIN_S = 15.0
_FACTSHEET_REQUESTS = 2
_CANCELLATIONS_KEPT = 5
_ENDED_ACTIONS_KEPT = 10


class InstantActions:
    """None is sent that the vehicle's mode forbids, by `takes`."""

    def __init__(self, config: VdaConfig, send: Send, tell: Tell) -> None:
        self.factsheet: Factsheet | None = None
        self.takes = Takes.ALL
        self._config, self._send, self._tell = config, send, tell
        self._keys = [config.instant_key.replace("auto", "actions")]
        self._due_s: dict[str, float] = {}
        self._asking_since_s: float | None = None
        self._factsheet_requests, self._factsheet_due_s = 0, -math.inf
        self._clearing, self._left_uncleared = "", 0
        self._cancellations: list[str] = []

    @property
    def is_cancelling(self) -> bool:
        return bool(self._cancellations)

    def awaits_factsheet(self, now_s: float) -> bool:
        """An order that is sent without it may be refused."""
        return self.factsheet is None and now_s < self._factsheet_due_s

    def hear_mode(self, takes: Takes) -> None:
        self.takes, self._asking_since_s = takes, None

    def hear(self, state: State, now_s: float) -> None:
        may_adapt = self._config.instant_key == "auto" and len(self._keys) == 1
        if may_adapt and any(error.finds_instant_actions_malformed for error in state.errors):
            # The schemas allow more keys, so this is still the standard's message.
            self._keys.append("instantActions")
            self._due_s, self._factsheet_requests = {}, 0
            self._tell("it refuses instant actions under 'actions', so 'instantActions' is added")
        is_wanted = self.factsheet is None and self._factsheet_requests < _FACTSHEET_REQUESTS
        if is_wanted and self.do("factsheetRequest", now_s):
            if not self._factsheet_requests:
                self._factsheet_due_s = now_s + REPEAT_AFTER_S
            self._factsheet_requests += 1
        self._clear_ended(state, now_s)

    def _clear_ended(self, state: State, now_s: float) -> None:
        """One that does not clear them is asked again only once there are as many more."""
        ended = sum(each.action_status in ENDED for each in state.instant_action_states)
        if state.status_of(self._clearing) in ENDED:
            self._clearing, self._left_uncleared = "", ended
        self._left_uncleared = min(self._left_uncleared, ended)
        is_full = any(each.error_type == "INSTANT_ACTION_STATES_FULL" for each in state.errors)
        if ended - self._left_uncleared > (0 if is_full else _ENDED_ACTIONS_KEPT):
            self._clearing = self.do("clearInstantActions", now_s) or self._clearing

    def ask(self, now_s: float) -> None:
        """Ask for a state."""
        if self._asking_since_s is None and Takes.OTHER_INSTANT in self.takes:
            self._asking_since_s = now_s
        self.do("stateRequest", now_s)

    def is_unanswered(self, now_s: float) -> bool:
        return self._asking_since_s is not None and now_s - self._asking_since_s > ANSWERS_WITHIN_S

    def cancel(self, now_s: float) -> None:
        if action_id := self.do("cancelOrder", now_s):
            self._cancellations = [*self._cancellations, action_id][-_CANCELLATIONS_KEPT:]

    def has_cancelled(self, state: State) -> bool:
        return any(state.status_of(each) in ENDED for each in self._cancellations)

    def forget_cancellations(self) -> None:
        self._cancellations = []
        self._due_s.pop("cancelOrder", None)

    def stop_charging(self, now_s: float) -> None:
        action = self._config.actions["stopCharging"]
        self.do(action.type, now_s, action.message("").get("actionParameters"))

    def do(self, kind: str, now_s: float, parameters: list[Json] | None = None) -> str:
        """Returns its id; or nothing, if it may not be sent, or the last such is too recent."""
        needed = Takes.CANCEL if kind == "cancelOrder" else Takes.OTHER_INSTANT
        if needed not in self.takes or now_s < self._due_s.get(kind, -math.inf):
            return ""
        self._due_s[kind] = now_s + REPEAT_AFTER_S
        action = instant_action(self._config.dialect, kind, new_id(self.factsheet))
        if parameters:
            action["actionParameters"] = parameters
        action = completed(action, self._config.dialect, self.factsheet)
        self._send("instantActions", {key: [action] for key in self._keys})
        return str(action["actionId"])
