"""The keys of a scenario file, and what each may hold."""

from typing import Any

from pydantic import Field, model_validator

from rmfs_fleet.model import limits, scenario
from rmfs_fleet.model.motion import Motion
from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.warehouse import Lane, Warehouse
from rmfs_fleet.storage.formats._batches import BatchCheck, check_new_ids
from rmfs_fleet.storage.formats._day_schema import DayKeys
from rmfs_fleet.storage.formats._fields import (
    Fraction,
    Id,
    Place,
    Point,
    Rate,
    Scale,
    Seconds,
    Section,
    validated_list,
)
from rmfs_fleet.storage.formats._picking_schema import (
    OrderRow,
    PickingKeys,
    ReceiptRow,
    SkuRow,
    StockRow,
    barcodes_of,
    labels_of,
    orders_of,
    receipts_of,
    sizes_of,
    stock_of,
)
from rmfs_fleet.storage.formats._problems import ContentError, Keys

ID_KEYS = frozenset({"id", "break_down", "order", "receipt", "sku"})


class _Timing(Section):
    lift_s: Seconds = scenario.Timing.lift_s
    pick_s: Seconds = scenario.Timing.pick_s
    release_s: Seconds = scenario.Timing.release_s
    turn_s: Seconds = scenario.Timing.turn_s
    clearance_s: Seconds = scenario.Timing.clearance_s


class _Motion(Section):
    accel_m_per_s2: Scale
    turn_rad_per_s: Scale
    turn_accel_rad_per_s2: Scale | None = None
    reverses: bool = Motion.reverses


class _Lane(Section):
    start: Place = Field(alias="from")
    end: Place = Field(alias="to")


class _Rates(Section):
    empty: Rate = scenario.Rates().empty
    loaded: Rate = scenario.Rates().loaded
    returning: Rate = scenario.Rates().returning


class _Energy(Section):
    move_j_per_m: _Rates = _Rates()
    stand_j_per_s: _Rates = _Rates()


class _Battery(Section):
    capacity_j: float = Field(gt=0, le=1e15)
    charge_j_per_s: float = Field(gt=0, le=1e15)
    initial: Fraction = scenario.Battery.initial


class _Event(Section):
    at_s: Seconds
    for_s: Seconds | None = None
    break_down: Id | None = None
    block: tuple[Place, ...] = Field(default=(), fail_fast=True)

    @model_validator(mode="after")
    def _one_effect(self) -> "_Event":
        if bool(self.break_down) == bool(self.block):
            raise ValueError("needs either break_down or block, and not both")
        return self


class _Disturbances(Section):
    delay_probability: Fraction = scenario.Disturbances.delay_probability
    events: list[_Event] = Field(default=[], fail_fast=True)
    pick_delay_s: Seconds | None = None


class _Agv(Section):
    id: Id
    home: Place


class TaskRow(Section):
    id: Id
    pod: Place
    station: Place | None = None
    at_s: Seconds = scenario.Task.at_s

    def to_task(self) -> scenario.Task:
        return scenario.Task(**vars(self))


_LONG_LISTS: dict[Keys, Any] = {
    ("agvs",): _Agv,
    ("tasks",): TaskRow,
    ("stock",): StockRow,
    ("orders",): OrderRow,
    ("skus",): SkuRow,
    ("receipts",): ReceiptRow,
    ("one_way",): _Lane,
    ("disturbances", "events"): _Event,
    ("disturbances", "events", "block"): Place,
}


def check_of_long_list(keys: Keys) -> BatchCheck | None:
    seen: set[str] = set()

    def check(batch: list[Any]) -> None:
        entries = validated_list(_LONG_LISTS[keys], batch)
        if keys == ("stock",):
            try:
                labels_of(entries)
            except ContentError as error:
                raise ContentError(error.keys[1:], error.cause) from None
        if keys in (("agvs",), ("tasks",)):
            check_new_ids((entry.id for entry in entries), "id", seen)

    return check if keys in _LONG_LISTS else None


class ScenarioFile(Section):
    """A scenario with its tables inline, before its parts are checked against each other."""

    format: int
    grid: str
    cell_m: Scale = Warehouse.cell_m
    speed_m_per_s: Scale = scenario.Scenario.speed_m_per_s
    origin: Point = Warehouse.origin
    timing: _Timing = _Timing()
    motion: _Motion | None = None
    one_way: list[_Lane] = Field(default=[], max_length=limits.LANES, fail_fast=True)
    energy: _Energy = _Energy()
    drive_under_pods: bool = scenario.Scenario.drive_under_pods
    battery: _Battery | None = None
    disturbances: _Disturbances = _Disturbances()
    picking: PickingKeys | None = None
    day: DayKeys | None = None
    stock: list[StockRow] = Field(default=[], max_length=limits.STOCK_ROWS, fail_fast=True)
    orders: list[OrderRow] = Field(default=[], fail_fast=True)
    skus: list[SkuRow] = Field(default=[], max_length=limits.STOCK_ROWS, fail_fast=True)
    receipts: list[ReceiptRow] = Field(default=[], fail_fast=True)
    columns: Any = None  # Checked before the tables are read.
    agvs: list[_Agv] = Field(max_length=limits.AGVS, fail_fast=True)
    tasks: list[TaskRow] = Field(max_length=limits.TASKS, fail_fast=True)

    def to_scenario(self, rows: tuple[str, ...]) -> scenario.Scenario:
        lanes = tuple(Lane(lane.start, lane.end) for lane in self.one_way)
        return scenario.Scenario(
            warehouse=Warehouse(rows, self.cell_m, self.origin, lanes),
            motion=Motion(**dict(self.motion)) if self.motion else None,
            agvs=tuple(scenario.Agv(agv.id, agv.home) for agv in self.agvs),
            tasks=tuple(row.to_task() for row in self.tasks),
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
                self.disturbances.pick_delay_s,
            ),
            picking=Picking(**dict(self.picking)) if self.picking else None,
            stock=stock_of(self.stock),
            orders=orders_of(self.orders),
            labels=labels_of(self.stock),
            receipts=receipts_of(self.receipts),
            sizes=sizes_of(self.skus),
            barcodes=barcodes_of(self.skus),
            day=self.day.to_day() if self.day else None,
        )
