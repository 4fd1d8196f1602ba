"""All simulated vehicles on one floor, each with its own connection. Collisions are reported."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Protocol

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.scenario import Agv
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.model.warehouse import WALL, Cell
from rmfs_fleet.robots.vda5050.dialect import Address, Json
from rmfs_fleet.robots.vda5050.link import Change, Message
from rmfs_fleet.robots.vda5050.master import serial_of
from rmfs_fleet.robots.vda5050.order import VdaConfig
from rmfs_fleet.simulation.porter import Porter
from rmfs_fleet.simulation.standing_pods import StandingPods
from rmfs_fleet.simulation.vda5050.factsheet import DIAMETER
from rmfs_fleet.simulation.vda5050.vehicle import SimulatedVehicle


class BrokerLink(Protocol):
    def open(
        self, subscriptions: Sequence[tuple[str, int]], will: Message | None = None
    ) -> None: ...
    def publish(self, topic: str, payload: bytes, is_retained: bool = False) -> None: ...
    def news(self) -> Iterator[Message | Change]: ...
    def close(self) -> None: ...


class VehicleFloor:
    def __init__(
        self,
        config: VdaConfig,
        manufacturer: str,
        connect: Callable[[], BrokerLink],
        moved_pods: Mapping[Cell, Cell] | None = None,
    ) -> None:
        self.pods = StandingPods(config.scenario, moved_pods)
        self._config, self._manufacturer, self._connect = config, manufacturer, connect
        self._warehouse = config.scenario.warehouse
        self._porter = Porter(self._warehouse)
        self.vehicles: dict[str, SimulatedVehicle] = {}
        self.links: dict[str, BrokerLink] = {}
        self._addresses: dict[str, Address] = {}
        for agv in config.scenario.agvs:
            self._set_down(agv)

    def follow(self, command: FleetCommand) -> None:
        """Carry vehicles off and set them down, as the roster says."""
        for agv, *_, served in self._porter.to_carry_off(command):
            self.pods.put_back(agv, served)
            if self.vehicles.pop(agv, None):
                self._announce(agv, "OFFLINE")
                self.links.pop(agv).close()
        present = {agv: vehicle.position for agv, vehicle in self.vehicles.items()}
        for new in self._porter.to_set_down(command, present):
            self._set_down(new)

    def advance(self, seconds: float) -> None:
        """Raises `RunError` on a collision."""
        for agv, vehicle in self.vehicles.items():
            for news in self.links[agv].news():
                if isinstance(news, Message):
                    vehicle.receive(news.topic.rpartition("/")[2], news.payload)
                elif not news.trouble:
                    self._announce(agv, "ONLINE")
            if factsheet := vehicle.due_factsheet():
                self.links[agv].publish(*self._message(agv, "factsheet", factsheet), True)
            if state := vehicle.advance(seconds):
                self.links[agv].publish(*self._message(agv, "state", state))
        self._require_no_collision()

    def summary(self) -> str:
        refused = sum(len(vehicle.refusals) for vehicle in self.vehicles.values())
        return f"No collision. The vehicles refused {refused:,} of master control's messages."

    def close(self) -> None:
        for agv, link in self.links.items():
            self._announce(agv, "OFFLINE")
            link.close()

    def _set_down(self, agv: Agv) -> None:
        scenario, dialect, map_id, actions, *_ = self._config
        self.vehicles[agv.id] = SimulatedVehicle(scenario, agv, dialect, map_id, actions)
        self.vehicles[agv.id].pod_in = self.pods.pod_in
        address = self._addresses[agv.id] = Address(dialect, self._manufacturer, serial_of(agv.id))
        broken = "CONNECTION_BROKEN" if dialect.is_third else "CONNECTIONBROKEN"
        will = self._message(agv.id, "connection", {"connectionState": broken})
        link = self.links[agv.id] = self._connect()
        link.open([(address.topic(each), 0) for each in ("order", "instantActions")], will)

    def _announce(self, agv: str, state: str) -> None:
        message = self._message(agv, "connection", {"connectionState": state})
        self.links[agv].publish(*message, is_retained=True)

    def _message(self, agv: str, subject: str, body: Json) -> Message:
        address = self._addresses[agv]
        return Message(address.topic(subject), json.dumps(address.message(subject, body)).encode())

    def _require_no_collision(self) -> None:
        warehouse = self._warehouse
        for (one, first), (other, second) in combinations(self.vehicles.items(), 2):
            if abs(first.position - second.position) < DIAMETER * warehouse.cell_m:
                cell = warehouse.cell_at(first.position)
                raise RunError(f"collision: {one} and {other} touch in {list(cell)}")
        for agv, vehicle in self.vehicles.items():
            cell = warehouse.cell_at(vehicle.position)
            self.pods.set_lift(agv, cell, vehicle.load is not None)
            if warehouse.kind(cell) == WALL or self.pods.runs_into_one(agv, cell):
                raise RunError(f"collision: {agv} drives into what stands in {list(cell)}")
