"""The parts of a vehicle's `state` and `connection` that the fleet reads, in any version."""

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from rmfs_fleet.model.pose import Place

ENDED = ("FINISHED", "FAILED")
_FAR_M = 1e9
_LONGEST_TEXT = 200


class Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, allow_inf_nan=False, strict=True)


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


class _Action(Part):
    action_id: str
    action_status: str


class _Error(Part):
    error_type: str
    error_level: str
    error_description: str = ""

    def __str__(self) -> str:
        text = ": ".join(filter(None, (self.error_type, self.error_description)))
        return "".join(filter(str.isprintable, text[:_LONGEST_TEXT]))


class Connection(Part):
    connection_state: str


class State(Part):
    order_id: str
    order_update_id: int
    last_node_id: str
    last_node_sequence_id: int
    node_states: list[object]
    action_states: list[_Action]
    instant_action_states: list[_Action] = []
    driving: bool
    paused: bool = False
    operating_mode: str
    errors: list[_Error]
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
        actions = self.action_states + self.instant_action_states
        return next((each.action_status for each in actions if each.action_id == action_id), "")

    @property
    def is_idle(self) -> bool:
        is_acting = any(each.action_status not in ENDED for each in self.action_states)
        return not (self.node_states or self.driving or is_acting)

    @property
    def is_under_control(self) -> bool:
        return self.operating_mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def trouble(self) -> str:
        """Why the vehicle will not drive, if it says so."""
        if grave := [each for each in self.errors if each.error_level in ("CRITICAL", "FATAL")]:
            return f"it reports {grave[0]}"
        if self.safety_state.stop != "NONE":
            return "its emergency stop is active"
        if not self.is_under_control:
            return f"it is in the operating mode {self.operating_mode[:20]!r}"
        return "it is paused" if self.paused else ""


def cause_of(error: ValidationError) -> str:
    found = error.errors(include_url=False)[0]
    return f"{'.'.join(map(str, found['loc']))} {found['msg']}".strip()[:_LONGEST_TEXT]
