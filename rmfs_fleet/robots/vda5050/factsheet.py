"""The parts of a vehicle's `factsheet` that the fleet reads, in any version.

Every part is optional, since vehicles leave much out. A limit of 0 is none.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import AliasChoices, AliasPath, ConfigDict, Field

from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.robots.vda5050.actions import Actions
from rmfs_fleet.robots.vda5050.optional import OptionalFields
from rmfs_fleet.robots.vda5050.state import Part, printable

_LONGEST_INTERVAL_S = 10.0


def _at(*paths: str, **bounds: Any) -> Any:
    """A number, at the first of some paths that exists."""
    choices = AliasChoices(*(AliasPath(*path.split("/")) for path in paths))
    return Field(0, validation_alias=choices, ge=0, **bounds)


def _array_limit(name: str) -> Any:
    return _at(f"protocolLimits/maxArrayLens/{name}", f"protocolLimits/maximumArrayLengths/{name}")


def _string_limit(second: str, third: str) -> Any:
    return _at(
        f"protocolLimits/maxStringLens/{second}", f"protocolLimits/maximumStringLengths/{third}"
    )


class _Parameter(Part):
    key: str
    is_optional: bool = True


class _Action(Part):
    action_type: str
    action_scopes: list[str] = Field(["INSTANT", "NODE"])
    action_parameters: list[_Parameter] = Field([])


class _Optional(Part):
    parameter: str = ""
    support: str = ""


class _LoadSet(Part):
    load_type: str


class Factsheet(Part):
    model_config = ConfigDict(strict=False)

    speed_m_per_s: float = _at("physicalParameters/speedMax", "physicalParameters/maximumSpeed")
    accel_m_per_s2: float = _at(
        "physicalParameters/accelerationMax", "physicalParameters/maximumAcceleration"
    )
    width_m: float = _at("physicalParameters/width")
    length_m: float = _at("physicalParameters/length")
    nodes: int = _array_limit("order.nodes")
    edges: int = _array_limit("order.edges")
    message_length: int = _string_limit("msgLen", "maximumMessageLength")
    id_length: int = _string_limit("idLen", "maximumIdLength")
    has_numerical_ids: bool = _string_limit("idNumericalOnly", "idNumericalOnly")
    order_interval_s: float = _at(
        "protocolLimits/timing/minOrderInterval",
        "protocolLimits/timing/minimumOrderInterval",
        le=_LONGEST_INTERVAL_S,
    )
    actions: list[_Action] = Field(
        default=[],
        validation_alias=AliasChoices(
            AliasPath("protocolFeatures", "agvActions"),
            AliasPath("protocolFeatures", "mobileRobotActions"),
        ),
    )
    load_sets: list[_LoadSet] = Field(
        default=[], validation_alias=AliasPath("loadSpecification", "loadSets")
    )
    optional_parameters: list[_Optional] = Field(
        default=[], validation_alias=AliasPath("protocolFeatures", "optionalParameters")
    )

    def optional_fields(self) -> OptionalFields:
        listed = self.optional_parameters
        return OptionalFields({each.parameter: each.support for each in listed if each.parameter})

    @property
    def most_nodes(self) -> int | None:
        """In one order message."""
        return min(filter(None, (self.nodes, self.edges and self.edges + 1)), default=None)

    def takes_only_at_once(self, action_type: str) -> bool:
        listed = self._action(action_type)
        return listed is not None and listed.action_scopes == ["INSTANT"]

    def doubts(self, scenario: Scenario, actions: Actions) -> Iterator[str]:
        """What it says against the fleet's orders. Whether it takes them is left to the vehicle."""
        for name, action in actions.items():
            if not self.actions or not (scenario.battery or name in ("pick", "drop")):
                continue
            listed = self._action(action.type)
            if listed is None or not ("NODE" in listed.action_scopes or name == "stopCharging"):
                known = [each.action_type for each in self.actions if "NODE" in each.action_scopes]
                yield f"has no action {action.type!r} on nodes, {_but(known)}: see vda_actions"
                continue
            for wanted in listed.action_parameters:
                if not wanted.is_optional and wanted.key not in action.parameters:
                    key = printable(wanted.key)
                    yield f"requires the parameter {key!r} of {action.type!r}: see vda_actions"
        load_type = actions["pick"].parameters.get("loadType")
        known = [each.load_type for each in self.load_sets]
        if known and load_type and load_type not in known:
            yield f"has no load type {load_type!r}, {_but(known)}: see vda_load_type"
        if self.actions and self._action("cancelOrder") is None:
            yield "has no action 'cancelOrder', so it may finish its base in spite of a pause"
        if 0 < self.speed_m_per_s < scenario.speed_m_per_s:
            yield f"allows only {self.speed_m_per_s:g} m/s, so it will be later than planned"
        if scenario.motion and 0 < self.accel_m_per_s2 < scenario.motion.accel_m_per_s2:
            yield f"allows only {self.accel_m_per_s2:g} m/s2, so it will be later than planned"
        if max(self.width_m, self.length_m) > scenario.warehouse.cell_m:
            yield f"gives it {self.length_m:g} m by {self.width_m:g} m, which is more than a cell"
        if self.has_numerical_ids:
            yield "asks for numerical ids, which the fleet does not send"

    def _action(self, action_type: str) -> _Action | None:
        return next((each for each in self.actions if each.action_type == action_type), None)


def _but(known: list[str]) -> str:
    return f"only {printable(', '.join(dict.fromkeys(known)))}" if known else "nor any other"
