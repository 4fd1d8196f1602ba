"""The keys of a scenario file, and what each may hold."""

import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from rmfs_fleet.model import limits, scenario
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.warehouse import Lane, Warehouse
from rmfs_fleet.storage.formats._problems import UnknownKeyError, quoted

ID_KEYS = frozenset({"id", "break_down"})


def _pair(value: object) -> object:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"must be [x, y], not {quoted(value)}")
    return value


def _identifier(text: str) -> str:
    if not text.strip():
        raise ValueError("is empty")
    if len(text) > limits.ID_LENGTH:
        raise ValueError(f"is longer than {limits.ID_LENGTH} characters")
    if not text.isprintable() and any(unicodedata.category(letter) == "Cc" for letter in text):
        raise ValueError(f"{quoted(text)} holds a control character")
    return text


Id = Annotated[str, AfterValidator(_identifier)]
Place = Annotated[tuple[int, int], BeforeValidator(_pair)]
Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
Scale = Annotated[float, Field(ge=0.001, le=1000)]
Seconds = Annotated[float, Field(ge=0)]
Rate = Annotated[float, Field(ge=0, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class _Section(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """Name a misspelt key before the key that it leaves missing. An empty key is absent."""
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in known:
                raise UnknownKeyError(key, known)
        return {key: value for key, value in given.items() if value is not None}


class _Timing(_Section):
    lift_s: Seconds = scenario.Timing.lift_s
    pick_s: Seconds = scenario.Timing.pick_s
    release_s: Seconds = scenario.Timing.release_s
    turn_s: Seconds = scenario.Timing.turn_s
    clearance_s: Seconds = scenario.Timing.clearance_s


class _Motion(_Section):
    accel_m_per_s2: Scale
    turn_rad_per_s: Scale
    turn_accel_rad_per_s2: Scale | None = None
    reverses: bool = Motion.reverses


class _Lane(_Section):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")


class _Rates(_Section):
    empty: Rate = scenario.Rates().empty
    loaded: Rate = scenario.Rates().loaded
    returning: Rate = scenario.Rates().returning


class _Energy(_Section):
    move_j_per_m: _Rates = _Rates()
    stand_j_per_s: _Rates = _Rates()


class _Battery(_Section):
    capacity_j: float = Field(gt=0, le=1e15)
    charge_j_per_s: float = Field(gt=0, le=1e15)
    initial: Fraction = scenario.Battery.initial


class _Event(_Section):
    at_s: Seconds
    for_s: Seconds | None = None
    break_down: Id | None = None
    block: tuple[Place, ...] = Field(default=(), fail_fast=True)

    @model_validator(mode="after")
    def _one_effect(self) -> "_Event":
        if bool(self.break_down) == bool(self.block):
            raise ValueError("needs either break_down or block, and not both")
        return self


class _Disturbances(_Section):
    delay_probability: Fraction = scenario.Disturbances.delay_probability
    events: list[_Event] = Field(default=[], fail_fast=True)


class _Agv(_Section):
    id: Id
    home: Place


class _Task(_Section):
    id: Id
    pod: Place
    station: Place | None = None
    at_s: Seconds = scenario.Task.at_s


class TaskList(_Section):
    tasks: list[_Task] = Field(max_length=limits.TASKS, fail_fast=True)

    def to_tasks(self) -> tuple[scenario.Task, ...]:
        return tuple(
            scenario.Task(task.id, task.pod, task.station, task.at_s) for task in self.tasks
        )


class ScenarioFile(_Section):
    """A scenario with its tasks inline, before its parts are checked against each other."""

    format: int
    grid: str
    cell_m: Scale = Warehouse.cell_m
    speed_m_per_s: Scale = scenario.Scenario.speed_m_per_s
    origin: Annotated[tuple[Metres, Metres], BeforeValidator(_pair)] = Warehouse.origin
    timing: _Timing = _Timing()
    motion: _Motion | None = None
    one_way: list[_Lane] = Field(default=[], max_length=limits.LANES, fail_fast=True)
    energy: _Energy = _Energy()
    drive_under_pods: bool = scenario.Scenario.drive_under_pods
    battery: _Battery | None = None
    disturbances: _Disturbances = _Disturbances()
    agvs: list[_Agv] = Field(max_length=limits.AGVS, fail_fast=True)
    tasks: list[_Task] = Field(max_length=limits.TASKS, fail_fast=True)

    def to_scenario(self, rows: tuple[str, ...]) -> scenario.Scenario:
        lanes = tuple(Lane(lane.start, lane.end) for lane in self.one_way)
        return scenario.Scenario(
            warehouse=Warehouse(rows, self.cell_m, self.origin, lanes),
            motion=Motion(**dict(self.motion)) if self.motion else None,
            agvs=tuple(scenario.Agv(agv.id, agv.home) for agv in self.agvs),
            tasks=TaskList.model_construct(tasks=self.tasks).to_tasks(),
            timing=scenario.Timing(**dict(self.timing)),
            energy=scenario.Energy(
                **{name: scenario.Rates(**dict(rates)) for name, rates in self.energy}
            ),
            speed_m_per_s=self.speed_m_per_s,
            drive_under_pods=self.drive_under_pods,
            battery=scenario.Battery(**dict(self.battery)) if self.battery else None,
            disturbances=scenario.Disturbances(
                self.disturbances.delay_probability,
                tuple(scenario.Event(**dict(event)) for event in self.disturbances.events),
            ),
        )
