"""A driver that keeps the record of the soak's shift, with every task submitted at run time.

usage: long_record.py [TASKS]

For each fifth it prints the size of all that the driver holds, and of its spool. Then it writes
the record, prints the most memory that this took, and audits what was written.
"""

import sys
import tempfile
import tracemalloc
from dataclasses import replace
from pathlib import Path

from soak import held_bytes, long_shift

from rmfs_fleet import api
from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Disturbances
from rmfs_fleet.model.steps import step_ticks
from rmfs_fleet.robots.driver import Driver
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.robots.robot import Robot
from rmfs_fleet.simulation.in_process import Managers
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.outcome import Outcome
from rmfs_fleet.storage.spool import Spool

TASKS = int(sys.argv[1]) if len(sys.argv) > 1 else 5_000
SHIFT = long_shift(TASKS, seed=0)
SITE = replace(SHIFT, tasks=(), battery=None, disturbances=Disturbances())
TICKS = step_ticks(SITE)


class PunctualRobot(Robot):
    """Each step takes its planned time, so that the processor's time goes into the driver."""

    _ticks = 0

    def why_unknown(self, _now_s: float) -> str:
        self.place = Place(SITE.warehouse.position(self.logbook.state.cell))
        return ""

    def take_up(self, _now_s: float) -> bool:
        return True

    def committed(self) -> int:
        return min(1, len(self.logbook.steps))

    def act(self, _now_s: float, run_s: float, _may_go_on: bool) -> None:
        self._ticks += bool(self.logbook.steps)
        if self._ticks and self._ticks >= TICKS[self.logbook.steps[0].kind]:
            self._ticks = 0
            self.logbook.finish(run_s)

    def centre(self, _now_s: float, _may_move: bool) -> bool:
        return True

    def halt(self) -> None:
        self._ticks = 0


def drive(folder: Path, driver: Driver[Robot], outcome: Outcome) -> None:
    feed, reported = iter(SHIFT.tasks), 0
    with Managers(SITE, api.Settings(allocator="nsga2", evaluations=1), feed=feed) as managers:
        book, known = managers.allocator.tasks, set[str]()
        while report := driver.act((driver.tick + 1) * SITE.tick_s):
            command = managers.answer(report)
            outcome.settle(managers.settled, command.tick)
            managers.settled.clear()
            outcome.submit(book.open[task].work for task in book.open.keys() - known)
            known = set(book.open)
            driver.obey(command, report.tick * SITE.tick_s)
            if book.served >= reported + TASKS // 5:
                reported += TASKS // 5
                on_disk = (folder / "spool.sqlite").stat().st_size
                print(
                    f"{book.served:>7,} served by tick {report.tick:>7,}: "
                    f"{held_bytes([driver, outcome], [SITE]):,} bytes held, {on_disk:,} on disk",
                    flush=True,
                )
            if command.is_finished:
                return


def measure(folder: Path) -> None:
    spool, path = Spool(folder), folder / "run.json"
    recorder, outcome = Recorder(SITE, spool=spool), Outcome(spool, SITE)
    drive(folder, Driver(SITE, PunctualRobot, recorder, 3), outcome)
    tracemalloc.start()
    write_run(path, outcome.added_to(recorder.spooled_run()))
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    print(f"Writing the record's {path.stat().st_size:,} bytes took at most {most:,} of memory.")
    run = read_run(path)
    if faults := api.audit(SITE, run):
        sys.exit(faults[0])
    print(f"The record is valid, with {sum(len(route.jobs) for route in run.routes):,} tasks.")


with tempfile.TemporaryDirectory() as temporary:
    measure(Path(temporary))
