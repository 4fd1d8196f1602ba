"""The parts of VDMA's Layout Interchange Format 1.0 that a floor needs. Other keys are ignored."""

from pydantic import BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

from rmfs_fleet.storage.formats._fields import Metres


class _Part(BaseModel):
    model_config = ConfigDict(
        alias_generator=to_camel, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Position(_Part):
    x: Metres
    y: Metres


class _Action(_Part):
    action_type: str


class _Trajectory(_Part):
    control_points: list[Position] = Field(fail_fast=True)


class _LoadRestriction(_Part):
    unloaded: bool = True
    loaded: bool = True


class Use(_Part):
    """What holds for one type of vehicle, at a node or on an edge."""

    vehicle_type_id: str
    actions: list[_Action] | None = Field(default=None, fail_fast=True)
    trajectory: _Trajectory | None = None
    load_restriction: _LoadRestriction | None = None


class Node(_Part):
    node_id: str
    map_id: str | None = None
    node_position: Position
    uses: list[Use] = Field(default=[], alias="vehicleTypeNodeProperties", fail_fast=True)


class Edge(_Part):
    """It is driven only from its start to its end."""

    edge_id: str
    start_node_id: str
    end_node_id: str
    uses: list[Use] = Field(default=[], alias="vehicleTypeEdgeProperties", fail_fast=True)


class Station(_Part):
    station_id: str
    station_name: str | None = None
    interaction_node_ids: list[str] = Field(min_length=1, fail_fast=True)


class Layout(_Part):
    layout_level_id: str | None = None
    nodes: list[Node] = Field(fail_fast=True)
    edges: list[Edge] = Field(fail_fast=True)
    stations: list[Station] | None = Field(default=None, fail_fast=True)


class LifFile(_Part):
    layouts: list[Layout] = Field(fail_fast=True)
