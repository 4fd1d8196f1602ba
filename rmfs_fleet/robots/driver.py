"""What all drivers share: the clock of ticks, the roster, the reports, and outliving a crash."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from rmfs_fleet.model.cycle import FleetSnapshot
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.pace import ANY_HEADING
from rmfs_fleet.model.pose import Pose
from rmfs_fleet.model.roster import Member, members
from rmfs_fleet.model.scenario import Agv, Scenario
from rmfs_fleet.model.steps import FleetCommand, FleetReport, Holding
from rmfs_fleet.robots.admission import Admission
from rmfs_fleet.robots.gauge.gauge import Gauge
from rmfs_fleet.robots.logbook import Logbook, Page
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.robot import Robot
from rmfs_fleet.storage.journal.floor import FloorJournal

_LISTED = 10
_WAY_BACK = "; put it back, or pause and resume the fleet to take it in where it is"
_HEARD_WITHIN_S, _REMIND_EVERY_S = 5.0, 60.0

_Robot = TypeVar("_Robot", bound=Robot)


class _Checkpoint(NamedTuple):
    """`tick` is the last that was reported, or -1 until the executor has answered."""

    tick: int
    members: dict[str, Member]
    pages: dict[str, Page]


class Driver(Generic[_Robot]):
    """Call `act` often. It returns a report once a tick; `take_snapshot` and `obey` take answers.

    It goes on from the recorder's spool if an earlier driver has left it one, and otherwise begins
    from the journal's holdings and roster. `robots` has those on the floor.
    """

    def __init__(
        self,
        scenario: Scenario,
        make_robot: Callable[[Logbook], _Robot],
        recorder: Recorder,
        executor_timeout_s: float,
        journal: Sequence[Holding] = (),
        roster: Iterable[Member] = (),
    ) -> None:
        self.recorder, self._scenario, self._make_robot = recorder, scenario, make_robot
        self.robots: dict[str, _Robot] = {}
        self.notify: Callable[[str], None] = lambda _: None
        self.tick, self.waits_for_all = -1, True
        # None until a snapshot tells, since the journal may hold a pause.
        self.is_paused: bool | None = None
        self._admission = Admission(scenario, self.robots)
        self.gauge = Gauge(scenario)
        self._logbooks: dict[str, Logbook] = {}
        # Commands come once a tick, so a long tick must not look like silence.
        self._timeout_s = max(executor_timeout_s, 2 * scenario.tick_s)
        self._started_s: float | None = None
        self._answered_s = self._acted_s = 0.0
        self._waiting_since_s = self._remind_at_s = math.inf
        self._told: dict[str, str] = {}
        saved = recorder.spool.note("driver")
        self._has_begun, self._knows_the_past = False, bool(saved or journal)
        self._members: dict[str, Member] = saved.members if saved else members(scenario, roster)
        for member in self._members.values():
            self._enrol(member)
        if saved:
            self.tick = saved.tick
            for agv, page in saved.pages.items():
                self._logbooks[agv].turn_to(page)
        for holding in () if saved else journal:
            if robot := self.robots.get(holding[0].agv):
                robot.logbook.resume(holding)
                self._admission.expect(holding[0].agv, is_from_journal=True)
        self._first_tick = self.tick + 1

    @property
    def expects_relief(self) -> bool:
        """Whether it knows that what stalls the fleet will pass."""
        return False

    def take_snapshot(self, snapshot: FleetSnapshot) -> None:
        """Only the operator's pause vouches for a robot's pose. No other hold does."""
        self.is_paused = snapshot.is_paused

    def obey(self, command: FleetCommand, now_s: float) -> None:
        if command.tick < 0:  # The executor has had no report, and only tells of the roster.
            self._follow(command.roster)
            return
        if command.tick > self.tick:
            if self._started_s is None:
                self._catch_up(command.tick)
            return
        # Before that, a simulator's clock may not have been heard.
        if self._started_s is None and self._has_begun:
            self._started_s = now_s
        self._answered_s = now_s
        self._follow(command.roster)
        for logbook in self._logbooks.values():
            logbook.facing = ANY_HEADING
        for stretch in command.commands:
            if robot := self.robots.get(stretch.agv):
                robot.logbook.receive(stretch, self._admission.committed(stretch.agv))
        self.save()

    def act(self, now_s: float) -> FleetReport | None:
        """Raises `InputError` if it waits for all, and one starts where it cannot be taken in."""
        if now_s < self._acted_s:
            raise RunError("the robots' clock has gone back, so no age can be trusted")
        self._acted_s = now_s
        # The clock stands through the first search.
        passed_s = 0.0 if self._started_s is None else now_s - self._started_s
        run_s = self.recorder.run_s = self._first_tick * self._scenario.tick_s + passed_s
        if not (self._has_begun or self._begin(now_s)):
            return None
        is_answered = self._started_s is not None and now_s - self._answered_s <= self._timeout_s
        if self._started_s is not None:
            self._tell("The executor", "" if is_answered else "it is silent, so the robots stop")
        self._admission.act(now_s, bool(self.is_paused), is_answered and self.is_paused is False)
        for agv, robot in self.robots.items():
            if self._admission.is_at_work(agv):
                load = robot.logbook.state.load
                robot.act(now_s, run_s, is_answered and not self.is_held(agv, now_s))
                if robot.logbook.state.load is not load:
                    self.save()  # Or a restart might lift again once the robot has set off.
            self.gauge.watch(agv, robot)
            is_stopped = robot.is_astray and robot.fault and self._admission.is_at_work(agv)
            self._tell(agv, robot.fault + _WAY_BACK * bool(is_stopped and not self.is_paused))
        tick = self._first_tick + int(passed_s / self._scenario.tick_s)
        if tick <= self.tick:
            return None
        self.tick = tick
        self.save()
        return self._report()

    def is_held(self, agv: str, now_s: float) -> bool:  # noqa: ARG002
        return self._admission.is_obstructed(self.robots[agv])

    def save(self) -> None:
        """A step is on disk before it is driven, and a report before it is sent."""
        pages = {agv: logbook.page() for agv, logbook in self._logbooks.items()}
        tick = self._first_tick - 1 if self._started_s is None and not self.tick else self.tick
        self.recorder.spool.keep("driver", _Checkpoint(tick, self._members, pages))
        self._tell("The spool", self.recorder.save())

    def poses(self) -> list[Pose]:
        places = ((agv, robot.place, robot.speed) for agv, robot in self.robots.items())
        return [
            Pose(agv, place.position.real, place.position.imag, place.yaw, speed)
            for agv, place, speed in places
            if place
        ]

    def _catch_up(self, tick: int) -> None:
        """The executor has had a driver before this one, and ignores the ticks that it has seen."""
        if self._knows_the_past:
            self._first_tick = max(self._first_tick, tick + 1)
        else:
            trouble = "it runs already, and without `spool` or `state` this driver cannot join it"
            self._tell("The fleet", trouble)

    def _follow(self, roster: Iterable[Member]) -> None:
        for member in roster:
            agv, known = member.agv, self._members.get(member.agv)
            # After a restart, commands that were obeyed come once more.
            if known and _changes(member) <= _changes(known):
                continue
            if known and member.removals > known.removals:
                self._logbooks[agv].take_off(member.served)
            if robot := self.robots.pop(agv, None):
                robot.dismiss()
                self._admission.forget(agv)
                self.gauge.forget(agv)
                self._told.pop(agv, None)
            self._members[agv] = member
            self._enrol(member)

    def _enrol(self, member: Member) -> None:
        agv = Agv(member.agv, member.home)
        self.recorder.enrol(agv)
        new = Logbook(agv, self._scenario.warehouse, self.recorder)
        logbook = self._logbooks.setdefault(agv.id, new)
        logbook.set_home(agv.home)
        if not member.is_off_floor:
            self.robots[agv.id] = self._make_robot(logbook)
            self._admission.expect(agv.id)

    def _begin(self, now_s: float) -> bool:
        """A driver that was restarted waits for nobody: the fleet is at work."""
        must_have_all = self.waits_for_all and self._first_tick == 0
        if now_s < self._waiting_since_s:
            self._waiting_since_s, self._remind_at_s = now_s, now_s + _HEARD_WITHIN_S
        reasons = [(agv, robot.why_unknown(now_s)) for agv, robot in self.robots.items()]
        unknown = [f"{agv}: {reason}" for agv, reason in reasons if reason]
        if unknown and (must_have_all or now_s < self._remind_at_s):
            if now_s >= self._remind_at_s:
                self._remind_at_s = now_s + _REMIND_EVERY_S
                listed, hint = "; ".join(unknown[:_LISTED]), "wait_for_all=false starts without"
                self.notify(f"Waiting for every robot: {listed}. ({hint} them.)")
            return False
        self._admission.place(now_s)
        if must_have_all and (refusals := self._admission.refusals()):
            raise InputError("; ".join(refusals[:_LISTED]) + ". Nothing has moved.")
        self._has_begun = True
        return True

    def _report(self) -> FleetReport:
        states = tuple(
            robot.logbook.report(self.tick, robot.fault, robot.battery_j(self._scenario.battery))
            for agv, robot in self.robots.items()
            if self.recorder.is_on_floor(agv)
        )
        return FleetReport(self.tick, states, frozenset(self._admission.blocked()))

    def _tell(self, subject: str, trouble: str) -> None:
        if self._told.get(subject, "") != trouble:
            self._told[subject] = trouble
            self.notify(f"{subject}: {trouble or 'back at work'}.")


def read_journal(
    state: Path | None, scenario: Scenario
) -> tuple[list[Holding], tuple[Member, ...]]:
    """The holdings and the roster that a driver begins from."""
    if state is None:
        return [], ()
    with closing(FloorJournal(state, scenario, "driver")) as journal:
        return journal.read_agvs(), journal.read_site().roster


def _changes(member: Member) -> tuple[int, bool]:
    """It rises with each removal and each return."""
    return member.removals, not member.is_off_floor
