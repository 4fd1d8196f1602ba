"""One robot's control: straight along a lane, and turning only on the spot.

Its speed is never more than it can lose, after its reaction, before the end of its granted run.
"""

import cmath
import math

from rmfs_fleet.model.pace import ANY_HEADING, DIRECTIONS
from rmfs_fleet.model.pose import wrapped
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.steps import StepKind, step_ticks
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.robot import Robot, backs_up
from rmfs_fleet.robots.twist.locator import Locator
from rmfs_fleet.robots.twist.reaction import Reaction
from rmfs_fleet.robots.twist.traction import Traction
from rmfs_fleet.robots.twist.tuning import Tuning, limits_of

# In cells: a move is done this near the middle, and the robot parks this near.
_REACHED, _PARKED = 0.05, 0.015
_ALIGNED, _MISALIGNED = 0.04, 0.6
_CREEP_M_PER_S, _CREEP_RAD_PER_S = 0.04, 0.05
_CENTRING_M_PER_S = 0.2
# The rest of its limit makes up for errors, which are smaller once the reaction is measured.
_BRAKING_SHARE, _MEASURED_BRAKING_SHARE = 0.85, 0.95
# Low enough to stay stable with 0.3 s of delay that no stamp tells of.
_SIDEWAYS_GAIN, _HEADING_GAIN = 2.0, 2.0
_LIFT_TOLERANCE = 0.1
_LONGEST_PERIOD_S = 0.25


class Pilot(Robot):
    """After `act`, the robot is to get `speed`, `turn_rate` and `lift_target_m`."""

    centred_within = 0.06

    def __init__(self, logbook: Logbook, scenario: Scenario, tuning: Tuning) -> None:
        super().__init__(logbook)
        self._scenario, self._tuning = scenario, tuning
        self._cell_m, self._position = scenario.warehouse.cell_m, scenario.warehouse.position
        self._durations_s = {k: n * scenario.tick_s for k, n in step_ticks(scenario).items()}
        self.locator = Locator(tuning, self._position(logbook.home))
        self._traction = Traction(self._cell_m)
        self._limits = limits_of(scenario.motion, tuning)
        self._reaction_s = self._limits.reaction_s
        is_measured = scenario.motion is not None and tuning.reaction_s is None
        self._reaction = Reaction(self._cell_m, self._reaction_s) if is_measured else None
        self._braking_share = _MEASURED_BRAKING_SHARE if is_measured else _BRAKING_SHARE
        self.turn_rate = 0.0
        self.lift_target_m: float | None = None
        self.lift_m: float | None = None
        self._heading, self._is_backing = 0j, False
        self._is_parked, self._is_aligned, self._is_blind = True, False, False
        self._work_began_s: float | None = None
        self._acted_s: float | None = None

    def why_unknown(self, now_s: float) -> str:
        self.place = self.locator.measured
        if self.locator.has_only_old_fixes:
            return "its localiser's last pose is too old, so it must publish a new one"
        if self.place is None:
            return "no pose yet" if self._tuning.pose_source == "pose" else "no odometry yet"
        if self.locator.age_s(now_s) > self._tuning.odom_timeout_s:
            return "its odometry is old; check the clocks, and whether to use simulated time"
        return ""

    def take_up(self, now_s: float) -> bool:  # noqa: ARG002
        logbook, position = self.logbook, self.locator.estimate.position
        found = next(logbook.steps_to(position, self._tuning.lane_m, len(logbook.steps)), None)
        if found is None:
            return False
        for _ in range(found[0]):
            logbook.finish(0.0)
        self._set_lift(logbook.state.load is not Load.EMPTY)
        if logbook.steps and logbook.steps[0].kind is StepKind.MOVE:
            self._set_off()
        return True

    @property
    def is_home_by_definition(self) -> bool:
        return self._tuning.pose_source == "home"

    def committed(self) -> int:
        if self.fault:
            return max(self._moves_ahead(), self._work_began_s is not None)
        if self._is_parked:
            return int(self._work_began_s is not None)
        braking_m = self.speed**2 / (2 * self._braking_share * self._limits.max_accel)
        reach_m = self._in_lane(self.locator.estimate.position).real + braking_m
        reach_m += abs(self.speed) * self._limits.reaction_s
        return min(self._moves_ahead(), max(0, math.ceil(reach_m / self._cell_m - 2 * _REACHED)))

    def act(self, now_s: float, run_s: float, may_go_on: bool) -> None:
        period_s = self._sense(now_s)
        self._time_reaction(now_s, period_s)
        self._check(now_s, run_s)
        if self.fault:
            may_probe = may_go_on and not (self._is_blind or self.is_astray)
            self.speed, self.turn_rate = 0.0, self._traction.probe(now_s) * may_probe
            self._is_aligned = False
            return
        if self._is_parked:
            self._work(now_s, run_s, may_go_on)
        speed = turn_rate = 0.0
        if may_go_on:
            speed, turn_rate = (0.0, self._turn_ahead()) if self._is_parked else self._wanted()
        self._ramp(speed, turn_rate, period_s)

    def centre(self, now_s: float, may_move: bool) -> bool:
        period_s, position = self._sense(now_s), self.locator.estimate.position
        if self._traction.is_lost:
            self.halt()
            self.turn_rate = self._traction.probe(now_s) * may_move
            return False
        if self._is_parked:
            way = self._position(self.logbook.state.cell) - position
            self._heading, self._is_aligned = cmath.rect(1, cmath.phase(way)), False
            self._is_backing = False
        left_m = -self._in_lane(position).real
        is_there = left_m <= _PARKED * self._cell_m
        speed, turn_rate = self._steer(left_m) if may_move and not is_there else (0.0, 0.0)
        self._ramp(min(speed, _CENTRING_M_PER_S), turn_rate, period_s)
        self._is_parked = self.speed == self.turn_rate == 0 and (is_there or not may_move)
        return is_there and self._is_parked

    def halt(self) -> None:
        self.speed = self.turn_rate = 0.0
        self._is_parked, self._work_began_s = True, None

    def _sense(self, now_s: float) -> float:
        """Returns the time since the last call."""
        period_s, self._acted_s = now_s - (self._acted_s or now_s), now_s
        self.locator.follow(self.speed, self.turn_rate, period_s, now_s)
        self.place, self.placed_s = self.locator.measured, self.locator.stamp_s
        if self.place:
            self._traction.watch(self.place, abs(self.speed) * period_s)
        return period_s

    def _time_reaction(self, now_s: float, period_s: float) -> None:
        if not (self._reaction and self.place):
            return
        if self.speed == 0:
            self._reaction.stand(self._along(self.locator.estimate.position), now_s)
        else:
            along_m = self._along(self.place.position)
            self._reaction.drive(abs(self.speed) * period_s, now_s, along_m, self.placed_s)
        self._reaction_s = self._reaction.allowance_s(period_s)

    def _ramp(self, speed: float, turn_rate: float, period_s: float) -> None:
        period_s = min(period_s, _LONGEST_PERIOD_S)
        self.speed = _towards(self.speed, speed, self._limits.max_accel * period_s)
        self.turn_rate = _towards(self.turn_rate, turn_rate, self._limits.max_turn_accel * period_s)

    def _check(self, now_s: float, run_s: float) -> None:
        """Progress goes by what was measured, since a robot may not do as it is told."""
        self._is_blind = self.locator.age_s(now_s) > self._tuning.odom_timeout_s
        if self._is_blind or self.place is None:
            self.fault = "its odometry is stale"
            return
        offset, length_m = self._in_lane(self.place.position), self._moves_ahead() * self._cell_m
        off_lane_m = abs(offset - min(length_m, max(0.0, offset.real)))
        self.is_astray = off_lane_m > self._tuning.lane_m
        self.fault = "it does not move as it is told" if self._traction.is_lost else ""
        if self.is_astray:
            self.fault = "it has left its lane"
        else:
            for _ in range(min(self._moves_ahead(), int(offset.real / self._cell_m + _REACHED))):
                self.logbook.finish(run_s)

    def _work(self, now_s: float, run_s: float, may_go_on: bool) -> None:
        steps = self.logbook.steps
        if not steps or (self._work_began_s is None and not may_go_on):
            return
        kind = steps[0].kind
        if kind is StepKind.MOVE:
            self._set_off()
            return
        is_lifting = kind in (StepKind.LIFT, StepKind.RELEASE)
        if self._work_began_s is None:
            self._work_began_s = now_s
            if is_lifting:
                self._set_lift(kind is StepKind.LIFT)
        if is_lifting and self._tuning.lift == "acknowledged":
            error_m = math.inf if self.lift_m is None else self.lift_m - (self.lift_target_m or 0.0)
            is_done = abs(error_m) <= _LIFT_TOLERANCE * self._tuning.lift_height_m
        else:
            is_done = now_s - self._work_began_s >= self._durations_s[kind]
        if is_done:
            self._work_began_s = None
            self.logbook.finish(run_s)

    def _set_lift(self, is_up: bool) -> None:
        self.lift_target_m = self._tuning.lift_height_m * is_up

    def _set_off(self) -> None:
        (x, y), (to_x, to_y) = self.logbook.state.cell, self.logbook.steps[0].cell
        self._head(to_x - x, to_y - y)
        self._is_parked = self._is_aligned = False

    def _head(self, across: int, down: int) -> None:
        self._heading = complex(across, -down)
        self._is_backing = backs_up(self._scenario, self.locator.estimate.yaw, self._heading)

    def _turn_ahead(self) -> float:
        """While it waits for a cell, it turns towards it."""
        if self.logbook.steps or self.logbook.facing == ANY_HEADING:
            return 0.0
        before = self._heading
        self._head(*DIRECTIONS[self.logbook.facing])
        self._is_aligned &= self._heading == before
        return self._turn(self._heading_error()) or 0.0

    def _wanted(self) -> tuple[float, float]:
        moves = self._moves_ahead()
        left_m = moves * self._cell_m - self._in_lane(self.locator.estimate.position).real
        has_yet_to_start = self.speed == 0 and not self._is_aligned
        if not moves and (left_m <= _PARKED * self._cell_m or has_yet_to_start):
            self._is_parked = self.speed == self.turn_rate == 0
            return 0.0, 0.0
        return self._steer(left_m)

    def _steer(self, left_m: float) -> tuple[float, float]:
        limits, error, now = self._limits, self._heading_error(), abs(self.speed)
        if (rate := self._turn(error)) is not None:
            return 0.0, rate * (self.speed == 0)
        speed = max(self._stoppable(left_m, limits.max_accel), _CREEP_M_PER_S)
        speed = min(speed, self._scenario.speed_m_per_s)
        offset = self._in_lane(self.locator.estimate.position)
        # At a crawl, a sideways error would turn the robot further than it could turn back.
        sideways = _SIDEWAYS_GAIN * offset.imag * min(2 * now, 1 / max(1.0, now))
        rate = _towards(0.0, _HEADING_GAIN * error - sideways, limits.max_turn_rate)
        return -speed if self._is_backing else speed, rate

    def _heading_error(self) -> float:
        front = -self._heading if self._is_backing else self._heading
        return wrapped(cmath.phase(front) - self.locator.estimate.yaw)

    def _turn(self, error: float) -> float | None:
        """The rate of a turn on the spot, or None if it needs none."""
        self._is_aligned = abs(error) < (_MISALIGNED if self._is_aligned else _ALIGNED)
        if self._is_aligned:
            return None
        rate = max(self._stoppable(abs(error), self._limits.max_turn_accel), _CREEP_RAD_PER_S)
        return math.copysign(min(rate, self._limits.max_turn_rate), error)

    def _stoppable(self, left: float, limit: float) -> float:
        """The highest speed from which a late start of braking still stops within `left`."""
        braking = self._braking_share * limit
        lost = braking * self._reaction_s
        return math.sqrt(lost**2 + 2 * braking * max(0.0, left)) - lost

    def _along(self, position: complex) -> float:
        return (position / (self._heading or 1)).real

    def _in_lane(self, position: complex) -> complex:
        """Metres along the lane and to its left, from the middle of the last cell reached."""
        return (position - self._position(self.logbook.state.cell)) / (self._heading or 1)

    def _moves_ahead(self) -> int:
        """The granted moves straight on."""
        (x, y), moves = self.logbook.state.cell, 0
        across, down = int(self._heading.real), -int(self._heading.imag)
        for step in () if self._is_parked else self.logbook.steps:
            x, y = x + across, y + down
            if step.kind is not StepKind.MOVE or step.cell != (x, y):
                break
            moves += 1
        return moves


def _towards(value: float, target: float, most: float) -> float:
    return min(value + most, max(value - most, target))
