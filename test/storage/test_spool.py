"""The spool, and the record that is written from it."""

from dataclasses import replace

from warehouses import drawn

from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.steps import AgvState, Step, StepKind
from rmfs_fleet.robots.recorder import Recorder
from rmfs_fleet.storage.formats.record import read_run, write_run
from rmfs_fleet.storage.outcome import Outcome
from rmfs_fleet.storage.spool import Spool


def test_only_what_was_saved_outlives_a_crash(tmp_path):
    spool = Spool(tmp_path)
    for number in (1, 2):
        spool.save()
        spool.add("list", number)
        spool.keep("note", number)
    again = Spool(tmp_path)
    assert (list(again.items("list")), again.note("note")) == ([1], 1)


def test_nothing_is_lost_while_the_disk_is_full(tmp_path):
    spool, items = Spool(tmp_path), [bytes([number]) * 5000 for number in range(20)]
    sql = spool._sql
    sql.execute("PRAGMA max_page_count = 1")
    for item in items:
        spool.add("list", item)
    assert "disk is full" in spool.save()
    assert list(spool.items("list")) == items
    sql.execute("PRAGMA max_page_count = 1000")
    assert spool.save() == ""
    assert list(Spool(tmp_path).items("list")) == items


def test_a_long_record_is_written_whole_and_news_that_came_twice_once(tmp_path):
    scenario, spool = drawn("..S", [(0, 0)], []), Spool(tmp_path)
    recorder = Recorder(scenario, spool=spool)
    recorder.place(AgvState("a", 0, (0, 0)))
    for move in range(1, 3001):
        recorder.note("a", Step(StepKind.MOVE, (move % 2, 0), 0), Load.EMPTY, 2.0 * move, True)
    conflict, task = Resolution(ConflictKind.CROSS, (1, 0), 5, ("a",), 1, 0), Task("t", (0, 0))
    for _ in range(2):
        outcome = Outcome(spool, scenario)
        outcome.settle([conflict], 5)
        outcome.submit([task])
    write_run(tmp_path / "run.json", outcome.added_to(recorder.spooled_run()))
    record = read_run(tmp_path / "run.json")
    assert record == replace(recorder.run(), conflicts=(conflict,), submitted=(task,))
    assert record.routes[0].path == tuple((tick // 2 % 2, 0) for tick in range(6001))
