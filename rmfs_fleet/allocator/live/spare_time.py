"""Which AGVs can take work, and what the others do: charge, wait under a pod, or go home."""

from collections.abc import Mapping

from rmfs_fleet.allocator.dispatch import Dispatch
from rmfs_fleet.allocator.live.charging import Charging
from rmfs_fleet.allocator.live.drain import Drain
from rmfs_fleet.allocator.live.surplus import Surplus
from rmfs_fleet.allocator.reach import Reach
from rmfs_fleet.allocator.tasks import Tasks
from rmfs_fleet.model.charge_levels import ENOUGH, LOW, TOP_UP
from rmfs_fleet.model.cycle import FleetSnapshot, Goal
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import POD
from rmfs_fleet.routing.distances import UNREACHABLE

_PARK_AFTER_S = 120.0
_STAY = Goal()
_LAID_UP = "the chargers cannot keep so many AGVs going: switch it off at home, or add a charger"


class SpareTime:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.reach, self._tick_s = scenario, Reach(scenario), scenario.tick_s
        self._charging, self._surplus = Charging(scenario, self.reach), Surplus(scenario)
        self.drain = Drain(scenario, self._charging.full_level)
        self.last_goals = (_STAY,) * len(scenario.agvs)
        self._last_busy = [0] * len(scenario.agvs)
        self._homeward = [Goal(target=agv.home) for agv in scenario.agvs]

    def take_stock(self, snapshot: FleetSnapshot, book: Tasks) -> Dispatch:
        self.reach.avoid(snapshot.obstacles)
        levels = self.drain.levels(snapshot)
        self.drain.watch(snapshot, levels)
        return Dispatch(snapshot, book.open, book.expects_more, self.reach, levels)

    def review(self, dispatch: Dispatch) -> None:
        self._charging.review(dispatch.snapshot, dispatch.levels)

    def may_work(self, dispatch: Dispatch, number: int) -> bool:
        agv, level = dispatch.agvs[number], dispatch.levels[number]
        if agv.down or agv.is_out or number in dispatch.hindered:
            return False
        if number in self._surplus.laid_up:
            return False
        if number in dispatch.tasks:
            return not agv.is_stuck and level >= LOW
        if not self.reach.chargers:
            return True
        return level >= (ENOUGH if self._charging.charger_of(number) else LOW)

    def goals(
        self, dispatch: Dispatch, at_work: Mapping[int, Goal], has_work_left: bool
    ) -> tuple[Goal, ...]:
        for number in at_work:
            self._charging.release(number)
            self._last_busy[number] = dispatch.tick
        if self._scenario.battery:
            self._share_chargers(dispatch, has_work_left or bool(dispatch.blocked))
        self.last_goals = tuple(
            [
                at_work.get(number) or self._goal(dispatch, number, has_work_left)
                for number in range(len(dispatch.agvs))
            ]
        )
        return self.last_goals

    def _share_chargers(self, dispatch: Dispatch, has_work_left: bool) -> None:
        wishes = {}
        for number, agv in enumerate(dispatch.agvs):
            level = dispatch.levels[number]
            is_full = level >= self._charging.full_level(number)
            if is_bound := self._is_bound(dispatch, number):
                self._charging.release(number)
            if agv.down or is_bound or number in dispatch.tasks or is_full:
                continue
            if has_work_left:
                is_needy = level < LOW or number in dispatch.too_weak
            else:
                has_way = self.reach.has_way(agv.end_cell, self._scenario.agvs[number].home)
                is_needy = has_way and not self._can_get_home(dispatch, number)
            if is_needy or (has_work_left and level < TOP_UP):
                wishes[number] = is_needy
            elif not has_work_left:
                self._charging.release(number)
        laid_up = self._surplus.laid_up
        in_use = {number: is_needy for number, is_needy in wishes.items() if number not in laid_up}
        self._charging.share(dispatch.snapshot, dispatch.levels, in_use, dispatch.too_weak)
        waiting = [n for n in in_use if in_use[n] and not self._charging.charger_of(n)]
        self._surplus.review(dispatch, (n for n in waiting if self._can_get_home(dispatch, n)))
        if has_work_left and laid_up:
            able = (n for n in laid_up if self.drain.reaches(n, self._to_a_charger(dispatch, n)))
            self._charging.share(dispatch.snapshot, dispatch.levels, dict.fromkeys(able, False), {})
            laid_up.difference_update([n for n in laid_up if self._charging.charger_of(n)])
        for number in laid_up:
            dispatch.hindered.setdefault(number, _LAID_UP)
        for number in waiting:
            dispatch.hindered.setdefault(number, "its battery is low, and no charger is free")

    def _is_bound(self, dispatch: Dispatch, number: int) -> bool:
        """It has a pod, or has been let under one that it must lift next."""
        agv, scenario = dispatch.agvs[number], self._scenario
        if agv.end_load[1] or scenario.drive_under_pods or number not in dispatch.hindered:
            return bool(agv.end_load[1])
        return scenario.warehouse.kind(agv.end_cell) == POD

    def _can_get_home(self, dispatch: Dispatch, number: int) -> bool:
        moves = self.reach.moves(dispatch.agvs[number].end_cell, self._scenario.agvs[number].home)
        return not moves or (moves < UNREACHABLE and self.drain.reaches(number, moves))

    def _to_a_charger(self, dispatch: Dispatch, number: int) -> int:
        """The farthest, as any may be the one that is free."""
        ways = (self.reach.moves(dispatch.agvs[number].end_cell, c) for c in self.reach.chargers)
        return max((moves for moves in ways if moves < UNREACHABLE), default=UNREACHABLE)

    def _goal(self, dispatch: Dispatch, number: int, has_work_left: bool) -> Goal:
        agv, home = dispatch.agvs[number], self._scenario.agvs[number].home
        if self.reach.chargers and (charger := self._charging.charger_of(number)):
            self._last_busy[number] = dispatch.tick
            return Goal(target=charger, charges=True)
        is_in_pod = self._scenario.warehouse.kind(agv.end_cell) == POD
        is_held = number in dispatch.hindered and (self.reach.chargers or is_in_pod)
        is_laid_up = number in self._surplus.laid_up
        if agv.down or agv.end_load[1] or (is_held and not is_laid_up):
            return _STAY
        # Under a pod it is in nobody's way, and nearer to the next task than at home.
        if (
            has_work_left
            and not (agv.is_out or is_laid_up)
            and self.last_goals[number].target != home
        ):
            idle_s = (dispatch.tick - self._last_busy[number]) * self._tick_s
            if idle_s < _PARK_AFTER_S and is_in_pod:
                return _STAY
        is_there = agv.end_cell == home and home not in dispatch.snapshot.obstacles
        if not (is_there or self.reach.has_way(agv.end_cell, home)):
            dispatch.hindered.setdefault(number, "no way is open to its home")
            return _STAY
        return self._homeward[number]
