"""The managers, master control and simulated vehicles, with a real Mosquitto between them."""

import json
import shutil
import threading
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
from driving import QUICK

from rmfs_fleet.analysis.audit import audit
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.vda5050.broker import broker_of
from rmfs_fleet.robots.vda5050.dialect import dialect_of
from rmfs_fleet.robots.vda5050.link import Link, Message
from rmfs_fleet.robots.vda5050.master import Master
from rmfs_fleet.robots.vda5050.order import VdaConfig
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.simulation.vda5050.floor import VehicleFloor
from rmfs_fleet.simulation.vda5050.mosquitto import free_port, mosquitto
from rmfs_fleet.storage.spool import Spool

needs_mosquitto = pytest.mark.skipif(
    not (shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")),
    reason="Mosquitto is not installed: apt install mosquitto",
)
PERIOD_S = 0.25
HANG_S = 300


def spoil_states(vehicle, spoil):
    """`spoil` takes each true state, and gives the fields that are sent in place of its own."""
    honest = vehicle._state
    vehicle._state = lambda: (state := honest()) | spoil(state)


class TappedLink(Link):
    """Notes what is published, and loses what the plant says."""

    def __init__(self, plant, user="fleet"):
        super().__init__(plant.broker_for(user))
        self._plant, self.is_up, self.inbox = plant, False, []
        self.subscribed = threading.Event()
        self._client.on_subscribe = lambda *_: self.subscribed.set()
        plant.links.append(self)

    def close(self):
        self._plant.links.remove(self)
        super().close()

    def publish(self, topic, payload, is_retained=False):
        self._plant.sent.append((topic.rpartition("/")[2], json.loads(payload)))
        if is_retained or not self._plant.is_lost(topic):
            self._plant.under_way += not topic.endswith("connection")
            super().publish(topic, payload, is_retained)

    def collect(self):
        for item in super().news():
            self.inbox.append(item)
            if isinstance(item, Message):
                self._plant.under_way -= not item.topic.endswith("connection")
            else:
                self.is_up = not item.trouble

    def news(self):
        self.collect()
        inbox, self.inbox = self.inbox, []
        return inbox


class Plant(ExitStack):
    """Its clock waits for the broker, so a busy machine does not look like a bad network."""

    def __init__(self, scenario, version="2.1", has_vehicles=True, **site):
        super().__init__()
        self.scenario, self.now_s, self.port = scenario, 0.0, free_port()
        self.links, self.sent, self.notices, self.under_way = [], [], [], 0
        self.is_lost = lambda _topic: False
        self.is_finished = self.is_stalled = False
        self.server = self.enter_context(ExitStack())
        self.broker = broker_of(self.start_broker())
        config = VdaConfig(scenario, dialect_of(version), "map", **site)
        self.link = TappedLink(self)
        self._config, self._spool = config, Spool()
        self.start_master("")
        self.link.open(self.master.subscriptions)
        self.callback(self.link.close)
        users = (agv.id for agv in scenario.agvs)
        self.floor = (
            VehicleFloor(config, "maker", lambda: TappedLink(self, next(users, "")))
            if has_vehicles
            else None
        )
        if self.floor:
            self.callback(self.floor.close)
        self.managers = self.enter_context(Managers(scenario, QUICK, simulate_pickers=False))
        # A first state that is sent sooner would be lost.
        assert all(link.subscribed.wait(HANG_S) for link in self.links)

    def start_master(self, manufacturer):
        recorder = Recorder(self.scenario, spool=self._spool)
        self.master = Master(self._config, manufacturer, self.link.publish, recorder, 3)
        self.master.notify = self.notices.append

    def start_broker(self):
        return self.server.enter_context(mosquitto(self.port))

    def broker_for(self, _user):
        """How the fleet, or a vehicle of the scenario, logs in."""
        return self.broker

    def step(self):
        self.now_s += PERIOD_S
        if self.floor:
            self.floor.advance(PERIOD_S)
        self._wait_for_the_broker()
        for news in self.link.news():
            if isinstance(news, Message):
                self.master.hear(*news, self.now_s)
            else:
                self.master.set_link_trouble(news.trouble)
        if report := self.master.act(self.now_s):
            command = self.managers.answer(report)
            self.master.routes = {route.agv: route for route in self.managers.routes}
            if self.managers.snapshot:
                self.master.take_snapshot(self.managers.snapshot)
            if self.floor:
                self.floor.follow(command)
            self.master.obey(command, self.now_s)
            self.is_finished, self.is_stalled = command.is_finished, command.is_stalled
        self._wait_for_the_broker()

    def until(self, condition):
        deadline = time.monotonic() + HANG_S
        while not condition():
            assert time.monotonic() < deadline
            assert self.now_s < 900, (self.notices[-3:], self.managers.allocator.status())
            self.step()

    def finish(self):
        """Run to the end, and return a record in which every task was validly served once."""
        self.until(lambda: self.is_finished)
        run = self.master.recorder.run()
        assert audit(replace(self.scenario, battery=None), run) == []
        for agv in self.scenario.agvs if self.floor else ():
            vehicle = self.floor.vehicles[agv.id]
            assert (vehicle.position, vehicle.load) == (
                self.scenario.warehouse.position(agv.home),
                None,
            )
        return run

    def run_for(self, seconds):
        end_s = self.now_s + seconds
        self.until(lambda: self.now_s >= end_s)

    def reason(self, agv):
        """What `status` says of an AGV."""
        return "".join(a.reason for a in self.managers.allocator.status().agvs if a.agv == agv)

    def instant_actions(self, key="actions"):
        messages = [message for subject, message in self.sent if subject == "instantActions"]
        return [action["actionType"] for message in messages for action in message.get(key, ())]

    def orders(self):
        return [message for subject, message in self.sent if subject == "order"]

    def refusals(self):
        return [kind for vehicle in self.floor.vehicles.values() for kind in vehicle.refusals]

    def _wait_for_the_broker(self):
        started = time.monotonic()
        while True:
            for link in self.links:
                link.collect()
            is_connected = self.floor and all(link.is_up for link in self.links)
            patience_s = 2 if is_connected else 0.05 if self.floor else 0.003
            if (is_connected and self.under_way <= 0) or time.monotonic() > started + patience_s:
                break
            time.sleep(0.0002)
        self.under_way = 0
