"""Wheeled robots with mass and contact, in MuJoCo. They know only their speed commands.

Sizes are those on a floor of 1 m cells, and scale with the cell. Pods have no bodies,
but it is known in which cells they stand.
"""

import math
import random
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import mujoco
import numpy as np

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.steps import FleetCommand
from rmfs_fleet.model.warehouse import WALL, Cell, Warehouse
from rmfs_fleet.simulation.porter import Porter
from rmfs_fleet.simulation.standing_pods import StandingPods

_RADIUS, _WHEEL_RADIUS, _HALF_TRACK = 0.4, 0.1, 0.3
_TIME_STEP_S = 0.005
_WATCHDOG_S = 0.5
_POSE_NUMBERS = 9
"""Of each robot: its position, its quaternion and its two wheels."""

# Wheels and casters touch only the floor (contact bit 1), and hulls only hulls and walls (bit 2).
_ROBOT = """
<body pos="{x} {y} {wheel}" euler="0 0 {yaw}"><freejoint/>
  <geom name="hull{n}" type="cylinder" size="{radius} {half_height}" pos="0 0 {half_height}"
        mass="60" contype="2" conaffinity="2"/>
  <geom class="caster" pos="{track} 0 {caster_z}"/>
  <geom class="caster" pos="-{track} 0 {caster_z}"/>
  <body pos="0 {track} 0"><joint name="left{n}" class="wheel"/><geom class="wheel"/></body>
  <body pos="0 -{track} 0"><joint name="right{n}" class="wheel"/><geom class="wheel"/></body>
</body>"""
_WORLD = """
<mujoco>
  <compiler angle="radian"/>
  <option timestep="{step}" integrator="implicitfast" cone="elliptic" impratio="10"/>
  <default>
    <default class="wheel">
      <joint axis="0 1 0" armature="0.05"/>
      <geom type="sphere" size="{wheel}" mass="3" contype="0" conaffinity="1"/>
    </default>
    <default class="caster">
      <geom type="sphere" size="{caster}" mass="0.5" contype="0" conaffinity="1" condim="1"
            priority="1"/>
    </default>
    <velocity kv="40" forcerange="-25 25"/>
  </default>
  <worldbody><geom type="plane" size="0 0 1" contype="1" conaffinity="0"/>{bodies}</worldbody>
  <actuator>{motors}</actuator>
</mujoco>"""


class Reading(NamedTuple):
    """What the robots' sensors saw at `stamp_s`, in the order of `Physics.agvs`."""

    stamp_s: float
    places: list[Place]
    speeds: list[float]
    lifts_m: list[float]


class Physics:
    """Readings have noise of `noise` metres and radians, and come `latency_s` late.

    Robots start at home, or at their `starts`. Those off the floor stand far outside the grid.
    """

    def __init__(
        self,
        scenario: Scenario,
        start_yaw: float = 0.0,
        noise: float = 0.0,
        latency_s: float = 0.0,
        seed: int = 0,
        starts: Sequence[Place] = (),
        moved_pods: Mapping[Cell, Cell] | None = None,
    ) -> None:
        self.pods = StandingPods(scenario, moved_pods)
        self._scenario, self._noise, self._latency_s = scenario, noise, latency_s
        self.seed, self._rng = seed, random.Random(seed)
        self._start_yaw, position = start_yaw, scenario.warehouse.position
        self.agvs = [agv.id for agv in scenario.agvs]
        self.homes = {agv.id: Place(position(agv.home), start_yaw) for agv in scenario.agvs}
        self._on_floor_since_s = dict.fromkeys(self.agvs, -math.inf)
        self._porter = Porter(scenario.warehouse)
        self._build(starts or list(self.homes.values()))
        self._commanded_s = np.zeros(len(scenario.agvs))
        # Each lift's height, its target, and when it gets there.
        self._lifts = [(0.0, 0.0, 0.0)] * len(scenario.agvs)
        self._readings: deque[Reading] = deque()
        self.worst_off_lane_m = 0.0

    @property
    def time_s(self) -> float:
        return round(float(self._data.time), 6)

    def command(self, robot: int, speed: float, turn_rate: float) -> None:
        scale, sideways = self._scenario.warehouse.cell_m, turn_rate * _HALF_TRACK
        wheels = ((speed / scale + side) / _WHEEL_RADIUS for side in (-sideways, sideways))
        self._data.ctrl[2 * robot : 2 * robot + 2] = list(wheels)
        self._commanded_s[robot] = self.time_s

    def set_lift(self, robot: int, target_m: float) -> None:
        _, old_target_m, _ = self._lifts[robot]
        if target_m != old_target_m:
            timing = self._scenario.timing
            takes_s = timing.lift_s if target_m > old_target_m else timing.release_s
            self._lifts[robot] = (old_target_m, target_m, self.time_s + takes_s)
            if self._scenario.picking and self.agvs[robot] in self._on_floor_since_s:
                cell = self._scenario.warehouse.cell_at(self._places()[robot].position)
                self.pods.set_lift(self.agvs[robot], cell, target_m > 0)

    def put(self, agv: str, place: Place) -> None:
        """Set a robot down at rest, as by hand. It may be a new one."""
        places = dict(zip(self.agvs, self._places(), strict=True))
        if agv not in places:
            old, self.agvs = self._data, [*self.agvs, agv]
            self._build([*places.values(), place])
            self._data.time = old.time
            for name in ("qpos", "qvel", "ctrl"):
                getattr(self._data, name)[: len(getattr(old, name))] = getattr(old, name)
            self._commanded_s = np.append(self._commanded_s, 0.0)
            self._lifts.append((0.0, 0.0, 0.0))
        number, (position, yaw) = self.agvs.index(agv), place
        pose = self._data.qpos.reshape(-1, _POSE_NUMBERS)[number]
        pose[:2] = position.real, position.imag
        pose[3:7] = math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)
        self._data.qvel.reshape(len(self.agvs), -1)[number] = 0
        self.command(number, 0.0, 0.0)

    def follow(self, command: FleetCommand) -> None:
        """Carry robots off and set them down, as the roster says."""
        position = self._scenario.warehouse.position
        for agv, *_, served in self._porter.to_carry_off(command):
            self.pods.put_back(agv, served)
            if self._on_floor_since_s.pop(agv, None) is not None:
                number = self.agvs.index(agv)
                self.put(agv, Place(position((-10, 2 * number))))
                self._lifts[number] = (0.0, 0.0, 0.0)
        places = zip(self.agvs, self._places(), strict=True)
        present = {agv: at.position for agv, at in places if agv in self._on_floor_since_s}
        for new in self._porter.to_set_down(command, present):
            self.homes[new.id] = Place(position(new.home), self._start_yaw)
            self._on_floor_since_s[new.id] = self.time_s
            self.put(new.id, self.homes[new.id])

    def is_in(self, robot: int, stamp_s: float) -> bool:
        """Whether a robot was on the floor for the reading with this stamp."""
        return stamp_s > self._on_floor_since_s.get(self.agvs[robot], math.inf)

    def advance(self, seconds: float) -> list[Reading]:
        """Returns the readings that arrive meanwhile. Raises `RunError` on any contact."""
        data = self._data
        data.ctrl[np.repeat(self._commanded_s < self.time_s - _WATCHDOG_S, 2)] = 0
        for _ in range(max(1, round(seconds / _TIME_STEP_S))):
            mujoco.mj_step(self._model, data)
            if (touching := self._is_hull[data.contact.geom1]).any():
                raise RunError(self._contact(int(touching.argmax())))
        poses = data.qpos.reshape(-1, _POSE_NUMBERS)
        self._note_lanes(poses[:, :2])
        if self._scenario.picking:
            self._require_room_for_pods()
        self._readings.append(self._read())
        due_s, arrived = self.time_s - self._latency_s + _TIME_STEP_S / 2, []
        while self._readings and self._readings[0].stamp_s <= due_s:
            arrived.append(self._readings.popleft())
        return arrived

    def summary(self) -> str:
        return f"No contact. The robots kept within {self.worst_off_lane_m:.3f} m of their lanes."

    def _build(self, places: Sequence[Place]) -> None:
        self._model = mujoco.MjModel.from_xml_string(_world(self._scenario.warehouse, places))
        self._data = mujoco.MjData(self._model)
        self._is_hull = self._model.geom_conaffinity == 2

    def _places(self) -> list[Place]:
        poses = self._data.qpos.reshape(-1, _POSE_NUMBERS).tolist()
        return [
            Place(complex(x, y), 2 * math.atan2(turn, straight))
            for x, y, _, straight, _, _, turn, _, _ in poses
        ]

    def _read(self) -> Reading:
        def noise() -> float:
            return self._rng.gauss(0, self._noise)

        places = [
            Place(position + complex(noise(), noise()), yaw + noise())
            for position, yaw in self._places()
        ]
        speeds = np.hypot(*self._data.qvel.reshape(len(places), -1)[:, :2].T).tolist()
        lifts_m = [to if self.time_s >= at_s else start for start, to, at_s in self._lifts]
        return Reading(self.time_s, places, speeds, lifts_m)

    def _note_lanes(self, positions: np.ndarray) -> None:
        """A lane is a line through the middles of a row or column of cells."""
        warehouse = self._scenario.warehouse
        off_middle = np.abs(
            (positions - warehouse.origin) % warehouse.cell_m - warehouse.cell_m / 2
        )
        self.worst_off_lane_m = max(self.worst_off_lane_m, float(off_middle.min(axis=1).max()))

    def _require_room_for_pods(self) -> None:
        for agv, place in zip(self.agvs, self._places(), strict=True):
            if self.pods.runs_into_one(
                agv, cell := self._scenario.warehouse.cell_at(place.position)
            ):
                raise RunError(
                    f"contact at {self.time_s:.2f} s between the pod on {agv} "
                    f"and the one at {list(cell)}"
                )

    def _contact(self, index: int) -> str:
        names = [self._model.geom(int(geom)).name for geom in self._data.contact.geom[index]]
        who = [self.agvs[int(name.removeprefix("hull"))] if name else "a wall" for name in names]
        return f"contact at {self.time_s:.2f} s between {who[0]} and {who[1]}"


def _world(warehouse: Warehouse, places: Sequence[Place]) -> str:
    scale = warehouse.cell_m
    sizes = {"wheel": _WHEEL_RADIUS * scale, "caster": _WHEEL_RADIUS * scale / 2}
    robots = [
        _ROBOT.format(
            n=number,
            x=position.real,
            y=position.imag,
            yaw=yaw,
            radius=_RADIUS * scale,
            half_height=0.06 * scale,
            track=_HALF_TRACK * scale,
            # Just clear of the floor, so that the wheels carry the weight.
            caster_z=-0.0495 * scale,
            wheel=sizes["wheel"],
        )
        for number, (position, yaw) in enumerate(places)
    ]
    motors = "".join(
        f'<velocity joint="{side}{number}"/>'
        for number in range(len(robots))
        for side in ("left", "right")
    )
    bodies = _walls(warehouse) + "".join(robots)
    return _WORLD.format(step=_TIME_STEP_S, bodies=bodies, motors=motors, **sizes)


def _walls(warehouse: Warehouse) -> str:
    half = warehouse.cell_m / 2
    return "".join(
        f'<geom type="box" size="{half * length} {half} {half}" pos="{x} {y} {half}" '
        'contype="2" conaffinity="2"/>'
        for (x, y), length in warehouse.stretches_of(WALL)
    )
