"""Master control for the fleet: MQTT's messages to their vehicles, and back."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from pydantic import ValidationError

from rmfs_fleet.model.roster import Member
from rmfs_fleet.model.steps import FleetCommand, Holding, Step, Steps
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.names import ros_name
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.vda5050.conditions import Belief
from rmfs_fleet.robots.vda5050.dialect import Address, Json, is_topic_level
from rmfs_fleet.robots.vda5050.factsheet import Factsheet
from rmfs_fleet.robots.vda5050.order import HORIZON_STEPS, VdaConfig, fields_amiss
from rmfs_fleet.robots.vda5050.state import Connection, Mode, State, cause_of, printable, read
from rmfs_fleet.robots.vda5050.vehicle import Vehicle

Publish = Callable[[str, bytes], None]

_LARGEST_MESSAGE = 1 << 20
_COMPLAIN_EVERY_S = 10.0
# Kept messages come in this order, so a factsheet finds its vehicle known.
_SUBJECTS = (("state", 0), ("connection", 1), ("factsheet", 0))


def serial_of(agv: str) -> str:
    return agv if is_topic_level(agv) else ros_name(agv)


class Master(Driver[Vehicle]):
    """Without `manufacturer`, a vehicle is the first to be heard with its serial number."""

    def __init__(
        self,
        config: VdaConfig,
        manufacturer: str,
        publish: Publish,
        recorder: Recorder,
        executor_timeout_s: float,
        journal: Sequence[Holding] = (),
        roster: Iterable[Member] = (),
    ) -> None:
        self._config, self._publish = config, publish
        self.routes: Mapping[str, Steps] = {}
        self._manufacturer = manufacturer
        self._agv_of: dict[str, str] = {}
        self._addresses: dict[str, Address] = {}
        self._complain_at_s: dict[str, float] = {}
        vehicles = f"{config.dialect.prefix}/{manufacturer or '+'}/+"
        self.subscriptions = [(f"{vehicles}/{subject}", quality) for subject, quality in _SUBJECTS]
        super().__init__(
            config.scenario, self._vehicle, recorder, executor_timeout_s, journal, roster
        )

    def set_link_trouble(self, trouble: str) -> None:
        """Once the broker is lost, each vehicle counts as down until it is heard again."""
        for vehicle in self.robots.values():
            if trouble or vehicle.link_trouble:
                vehicle.link_trouble = trouble or "it has not been heard since the broker came back"

    def obey(self, command: FleetCommand, now_s: float) -> None:
        if command.tick <= self.tick:
            at_once = tuple(each for each in command.commands if not self._defers(each, now_s))
            command = replace(command, commands=at_once)
        super().obey(command, now_s)

    def hear(self, topic: str, payload: bytes, now_s: float) -> None:
        *_, manufacturer, serial, subject = topic.split("/")
        if (agv := self._agv_of.get(serial, "")) not in self.robots:
            return
        address = self._addresses.get(agv) or Address(self._config.dialect, manufacturer, serial)
        vehicle = self.robots[agv]
        if address.manufacturer != manufacturer or not payload:
            return
        if len(payload) > _LARGEST_MESSAGE:
            self._complain(agv, f"a {subject} of {len(payload):,} bytes", now_s)
            return
        try:
            if subject == "state":
                state = read(Mode, payload)
                if state.mode.belief is not Belief.NOTHING:
                    state = read(State, payload)
                self._addresses[agv], vehicle.link_trouble = address, ""
                vehicle.hear(state, now_s)
            elif subject == "factsheet":
                # The factsheet of a vehicle long gone says nothing of this one.
                if agv in self._addresses:
                    self._take_factsheet(agv, read(Factsheet, payload))
            elif read(Connection, payload).connection_state == "ONLINE":
                self._addresses[agv], vehicle.link_trouble = address, ""
                vehicle.setbacks.forgive()
            else:
                # The last will of a vehicle long gone must not claim the serial number.
                vehicle.link_trouble = "it is not connected"
        except ValidationError as error:
            self._complain(agv, f"a malformed {subject} ({cause_of(error)})", now_s)

    def _defers(self, command: Steps, now_s: float) -> bool:
        is_at_work = command.agv in self.robots and self._admission.is_at_work(command.agv)
        return is_at_work and self.robots[command.agv].defers(command, now_s)

    def _take_factsheet(self, agv: str, factsheet: Factsheet) -> None:
        vehicle = self.robots[agv]
        if factsheet == vehicle.instant.factsheet:
            return
        vehicle.instant.factsheet, vehicle.unmet_need = factsheet, ""
        for doubt in factsheet.doubts(self._config.scenario, self._config.actions):
            self._remark(agv, f"its factsheet {doubt}")
        missing, left_out = fields_amiss(self._config, factsheet)
        if missing:
            fields = printable(", ".join(missing))
            vehicle.unmet_need = f"its factsheet requires {fields}, which the fleet cannot send"
        if left_out:
            self._remark(agv, f"orders leave out what its factsheet lacks: {', '.join(left_out)}")

    def _remark(self, agv: str, text: str) -> None:
        self.notify(f"{agv}: {text}.")

    def _vehicle(self, logbook: Logbook) -> Vehicle:
        agv = logbook.state.agv
        self._agv_of[serial_of(agv)] = agv
        if self._manufacturer:
            self._addresses[agv] = Address(self._config.dialect, self._manufacturer, serial_of(agv))
        vehicle = Vehicle(
            logbook, self._config, partial(self._send, agv), partial(self._remark, agv)
        )
        vehicle.route = partial(self._route, agv)
        return vehicle

    def _route(self, agv: str, first_step: int) -> Sequence[Step]:
        route = self.routes.get(agv)
        if route is None or first_step < route.first_step:
            return ()
        return route.steps[first_step - route.first_step :][:HORIZON_STEPS]

    def _send(self, agv: str, subject: str, body: Json) -> None:
        if address := self._addresses.get(agv):
            self._publish(
                address.topic(subject), json.dumps(address.message(subject, body)).encode()
            )

    def _complain(self, agv: str, what: str, now_s: float) -> None:
        if now_s >= self._complain_at_s.get(agv, now_s):
            self._complain_at_s[agv] = now_s + _COMPLAIN_EVERY_S
            self.notify(f"{agv}: ignoring {what}.")
