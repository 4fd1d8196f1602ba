"""The parts of a vehicle's `state` and `connection` that the fleet reads, in any version."""

import re
from contextlib import suppress
from typing import TypeVar

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel
from pydantic_core import from_json, to_json

from rmfs_fleet.model.pose import Place
from rmfs_fleet.robots.vda5050.conditions import LEVELS, MODES, Condition, Takes, condition_of

ENDED = ("FINISHED", "FAILED")
_FAR_M = 1e9
_LONGEST_TEXT = 200
_REFUSALS = re.compile("(?i)order|route|validation|map_id|start_node|not_available|unsupported")
_MESSAGE_REFERENCES = ("topic", "headerId", "orderId", "orderUpdateId", "actionId")


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text[:_LONGEST_TEXT]))


class Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False, strict=True)


_Message = TypeVar("_Message", bound=Part)


def read(kind: type[_Message], payload: bytes) -> _Message:
    """A field that is `null` counts as left out. Raises `ValidationError`."""
    if b"null" in payload:
        with suppress(ValueError):  # The validation names what is wrong with the JSON.
            payload = to_json(_without_nulls(from_json(payload)))
    return kind.model_validate_json(payload)


def _without_nulls(part: object) -> object:
    if isinstance(part, dict):
        return {key: _without_nulls(each) for key, each in part.items() if each is not None}
    return list(map(_without_nulls, part)) if isinstance(part, list) else part


class _Position(Part):
    x: float = Field(ge=-_FAR_M, le=_FAR_M)
    y: float = Field(ge=-_FAR_M, le=_FAR_M)
    theta: float
    map_id: str
    localized: bool = Field(validation_alias=AliasChoices("localized", "positionInitialized"))


class _Power(Part):
    percent: float = Field(validation_alias=AliasChoices("stateOfCharge", "batteryCharge"))
    charging: bool


class _Safety(Part):
    stop: str = Field(validation_alias=AliasChoices("activeEmergencyStop", "eStop"))
    field_violation: bool = False


class _Node(Part):
    sequence_id: int


class _Action(Part):
    action_id: str
    action_status: str
    result: str = Field("", validation_alias=AliasChoices("actionResult", "resultDescription"))


class _Reference(Part):
    reference_key: str = ""
    reference_value: object = ""


class Error(Part):
    error_type: str
    error_level: str
    error_description: str = ""
    error_hint: str = ""
    error_references: list[_Reference] = []

    @property
    def level(self) -> Condition:
        return condition_of(self.error_level, LEVELS)

    @property
    def words(self) -> str:
        parts = (self.error_type, self.error_description, self.error_hint)
        return printable(": ".join(filter(None, parts)))

    def __str__(self) -> str:
        """With its references, but for the ids that differ from message to message."""
        details = ", ".join(
            f"{each.reference_key} {each.reference_value}"
            for each in self.error_references
            if each.reference_key not in _MESSAGE_REFERENCES
        )
        return self.words + (f" ({printable(details)})" if details else "")

    def reference(self, key: str) -> str:
        references = self.error_references
        return next((str(r.reference_value) for r in references if r.reference_key == key), "")

    @property
    def is_about_instant_actions(self) -> bool:
        words = f"{self.reference('topic')} {self.error_type} {self.error_description}"
        return bool(re.search("instant.?action|no.?order.?to.?cancel", words, re.IGNORECASE))

    @property
    def finds_instant_actions_malformed(self) -> bool:
        return self.is_about_instant_actions and "validation" in self.error_type.lower()


class Connection(Part):
    connection_state: str


class Mode(Part):
    """All that can be read of a state whose other fields may be missing or wrong."""

    operating_mode: str

    @property
    def mode(self) -> Condition:
        return condition_of(self.operating_mode, MODES)

    @property
    def mode_in_words(self) -> str:
        unknown = "" if self.mode.name else "unknown "
        return f"it is in the {unknown}operating mode {self.operating_mode[:20]!r}"


class State(Mode):
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: list[_Node]
    action_states: list[_Action]
    instant_action_states: list[_Action] = []
    driving: bool
    paused: bool = False
    errors: list[Error]
    loads: list[object] | None = None
    safety_state: _Safety
    power: _Power = Field(validation_alias=AliasChoices("powerSupply", "batteryState"))
    position: _Position | None = Field(
        None, validation_alias=AliasChoices("mobileRobotPosition", "agvPosition")
    )

    def place_on(self, map_id: str) -> Place | None:
        if (at := self.position) and at.localized and at.map_id == map_id:
            return Place(complex(at.x, at.y), at.theta)
        return None

    def status_of(self, action_id: str) -> str:
        """Some vehicles list an action twice, and some refuse an instant one only by an error."""
        actions = self.action_states + self.instant_action_states
        statuses = [each.action_status for each in actions if each.action_id == action_id]
        if statuses or not action_id:
            return next((each for each in statuses if each in ENDED), "".join(statuses[:1]))
        is_refused = any(
            each.is_about_instant_actions and each.reference("actionId") == action_id
            for each in self.errors
        )
        return "FAILED" if is_refused else ""

    def has_passed(self, sequence: int) -> bool:
        """The first state of a new order may still have the last node of the one before."""
        is_ahead = any(node.sequence_id <= sequence for node in self.node_states)
        has_a_last_node = bool(self.last_node_id)  # Without one, the number may be any.
        return has_a_last_node and self.last_node_sequence_id >= sequence and not is_ahead

    def refusal_of(self, order_id: str, before: list[Error]) -> Error | None:
        """An error that is not among those `before` an order message, and is about that."""
        for error in reversed(self.errors):
            if error not in before and not error.is_about_instant_actions:
                named = error.reference("orderId")
                if named == order_id or (not named and _REFUSALS.search(error.error_type)):
                    return error
        return None

    def explain(self, what: str, action_id: str = "") -> str:
        """Add the vehicle's own words, if it has any."""
        errors = [each for each in self.errors if not each.is_about_instant_actions]
        words = [str(each) for each in errors if each.reference("actionId") == action_id]
        words += [printable(a.result) for a in self.action_states if a.action_id == action_id]
        words = list(filter(None, words)) or list(map(str, errors))
        return f"{what}: {words[-1]}" if words else what

    @property
    def has_order(self) -> bool:
        ended = {each.action_id for each in self.action_states if each.action_status in ENDED}
        is_acting = any(each.action_id not in ended for each in self.action_states)
        return bool(self.node_states) or is_acting

    @property
    def is_idle(self) -> bool:
        return not (self.has_order or self.driving)

    @property
    def order_errors(self) -> list[Error]:
        """Those with which it cannot go on with its order, but takes a new one."""
        return [e for e in self.errors if not e.level.drives and Takes.ORDERS in e.level.takes]

    @property
    def field_trouble(self) -> str:
        is_stopped = self.safety_state.field_violation and not self.driving
        return "its protective field is violated" if is_stopped else ""

    @property
    def trouble(self) -> str:
        """Why the vehicle will not drive on any order, if it says so."""
        for error in self.errors:
            if Takes.ORDERS not in error.level.takes:
                level = f", of the unknown level {error.error_level[:20]!r}"
                return f"it reports {error.words}{'' if error.level.name else level}"
        if self.safety_state.stop != "NONE":
            return "its emergency stop is active"
        if not self.mode.drives:
            return self.mode_in_words
        return "it is paused" if self.paused else ""


def cause_of(error: ValidationError) -> str:
    found = error.errors(include_url=False)[0]
    return f"{'.'.join(map(str, found['loc']))} {found['msg']}".strip()[:_LONGEST_TEXT]
