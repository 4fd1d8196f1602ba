"""Restarts, and the journal's refusals."""

import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest
from driving import SteppedRun, jobs_of
from warehouses import HALL_PODS, drawn, hall

from rmfs_fleet.api import InputError
from rmfs_fleet.model.scenario import Agv, Disturbances, Load, Task, Timing
from rmfs_fleet.model.work import Entry
from rmfs_fleet.storage.journal.database import FILE_NAME, JournalError
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.formats import FORMAT
from rmfs_fleet.storage.journal.work import WorkJournal


@pytest.mark.parametrize("under", [False, True])
@pytest.mark.parametrize("disturbances", [Disturbances(), Disturbances(0.2)])
def test_after_restarts_at_random_moments_every_task_is_served_once(tmp_path, under, disturbances):
    scenario = hall(4, 16, timing=Timing(), drive_under_pods=under, disturbances=disturbances)
    live, rng, pods_lifted = SteppedRun(scenario, state=tmp_path), random.Random(0), 0
    for number in range(12):
        live.step(rng.randrange(1, 12))
        pods_lifted += any(state.pod for state in live.fleet.report().states)
        live.allocator.submit(Task(f"extra{number}", rng.choice(HALL_PODS)))
        live.restart()
    assert len(jobs_of(live.finish())) == 28
    assert pods_lifted > 6


def test_a_restart_knows_the_cells_of_a_silent_agv_and_the_sites_orders(tmp_path):
    live = SteppedRun(hall(disturbances=Disturbances(0.1)), state=tmp_path)
    live.until(lambda: live.state("a").load is Load.LOADED)
    live.site.set_closed([(10, 0)], True)
    live.garble = lambda report: replace(report, states=report.states[1:])
    live.deliver = lambda commands: [command for command in commands if command.agv != "a"]
    live.restart()
    live.step(150)
    status = live.allocator.status()
    assert (status.closed, status.agvs[0].reason, status.served > 3) == (((10, 0),), "silent", True)
    live.garble = live.deliver = lambda message: message
    live.finish()


def test_a_new_run_on_an_old_journal_serves_only_what_is_left(tmp_path):
    first = SteppedRun(hall(), state=tmp_path)
    first.until(lambda: first.allocator.status().served == 4)
    first.managers.close()
    run = SteppedRun(hall(), state=tmp_path).finish()
    assert set(run.withdrawn) == set(jobs_of(first.fleet.run())) - set(jobs_of(run))
    assert len(run.withdrawn) == 4


def test_a_journal_in_use_or_of_another_warehouse_is_refused(tmp_path):
    with closing(WorkJournal(tmp_path, hall())), pytest.raises(InputError, match="in use"):
        WorkJournal(tmp_path, hall())
    with pytest.raises(InputError, match="another warehouse"):
        WorkJournal(tmp_path, drawn("P.S", [(1, 0)], []))
    with closing(WorkJournal(tmp_path, hall(tasks=1))) as journal:
        journal.write(journal.tasks, [Entry(Task("2", HALL_PODS[0]))])
    with pytest.raises(InputError, match="another task with the scenario's id 2"):
        WorkJournal(tmp_path, hall())


def test_a_newer_or_damaged_journal_is_refused_and_left_alone(tmp_path):
    with closing(WorkJournal(tmp_path, hall())) as journal:
        journal.sql.execute(f"PRAGMA user_version = {FORMAT + 1}")
    with pytest.raises(InputError, match=f"has format {FORMAT + 1}"):
        WorkJournal(tmp_path, hall())
    (tmp_path / FILE_NAME).write_bytes(b"no database" * 100)
    with pytest.raises(InputError, match="cannot be opened as a journal"):
        WorkJournal(tmp_path, hall())
    assert (tmp_path / FILE_NAME).read_bytes() == b"no database" * 100


def test_a_full_disk_stops_the_acceptance_of_tasks_and_loses_none(tmp_path):
    live, accepted = SteppedRun(hall(tasks=2), state=tmp_path), []
    live.step()
    # SQLite then fails exactly as it does when the disk has no room for another page.
    live.managers.work_journal.sql.execute("PRAGMA max_page_count = 1")

    def submit_until_refused():
        for number in range(100):
            task = Task(f"{number:0200}", HALL_PODS[number % 16])
            live.allocator.submit(task)
            accepted.append(task.id)

    with pytest.raises(JournalError, match="disk is full"):
        submit_until_refused()
    assert "disk is full" in live.allocator.status().notice
    live.step(60)
    live.restart()
    assert set(jobs_of(live.finish())) == {"1", "2", *accepted}
    assert accepted


@pytest.fixture
def old_journal(tmp_path, format_1):
    """Of `hall()`. In it, a is releasing task 4, and b has carried task 5 to a station."""
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.executescript((format_1 / "journal.sql").read_text())
    return tmp_path


def dump(folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as database:
        return list(database.iterdump())


def test_a_journal_of_format_1_opens_whole(old_journal):
    live = SteppedRun(hall(), state=old_journal)
    assert live.site.site.closed == {(10, 0)}
    assert live.allocator.tasks.open["Ünal-1"].is_urgent
    run = live.finish()
    assert "Ünal-1" in jobs_of(run)
    assert len(run.withdrawn) == 2


A, B, C = hall().agvs


@pytest.mark.parametrize(
    "agvs",
    [(A, B, C, Agv("d", (9, 6))), (A, B), (B, Agv("d", A.home), C), (Agv("a", (9, 6)), B, C)],
)
def test_a_journal_of_format_1_opens_with_other_agvs(old_journal, agvs):
    run = SteppedRun(replace(hall(), agvs=agvs), state=old_journal).finish()
    assert [route.path[-1] for route in run.routes] == [agv.home for agv in agvs]
    assert "Ünal-1" in jobs_of(run)


def test_a_journal_of_format_1_and_another_grid_is_refused_and_left_alone(old_journal):
    before, rows = dump(old_journal), hall().warehouse.rows
    other = replace(hall().warehouse, rows=("@" + rows[0][1:], *rows[1:]))
    with pytest.raises(InputError, match="another warehouse"):
        WorkJournal(old_journal, replace(hall(), warehouse=other))
    assert dump(old_journal) == before


@pytest.mark.parametrize("is_simulated", [False, True])
def test_an_agv_that_the_scenario_drops_is_not_lost_silently(old_journal, is_simulated):
    scenario = replace(hall(), agvs=(C,))
    with closing(FloorJournal(old_journal, scenario)) as journal:
        b, a = journal.follow_scenario(pods_are_back=is_simulated)
        assert "task 4 counts as served" in a
        assert "task 5 goes to another AGV" in b
        assert "pod [6, 4]" in b
        assert journal.read_site().strays == (() if is_simulated else (((6, 4), (2, 0)),))
        assert [state.agv for state, _ in journal.read_agvs()] == ["c"]
        assert journal.follow_scenario() == []
    with closing(WorkJournal(old_journal, scenario)) as work:
        assert [work.tasks.find(task).state for task in "45"] == ["served", "open"]


def test_a_new_run_has_the_agvs_that_the_last_was_left_with(tmp_path):
    first = SteppedRun(hall(tasks=16), state=tmp_path)
    first.step(2)
    first.site.remove_agv("a")
    first.site.add_agv("new", A.home)
    first.step(40)
    first.managers.close()
    with pytest.raises(InputError, match=r"d and new share the home \[2, 6\]"):
        SteppedRun(replace(hall(tasks=16), agvs=(*hall().agvs, Agv("d", A.home))), state=tmp_path)
    run = SteppedRun(hall(tasks=16), state=tmp_path).finish()
    assert {route.agv for route in run.routes if route.jobs} == {"b", "c", "new"}


def test_the_scenario_has_the_last_word_on_a_home_that_it_changes(tmp_path):
    first = SteppedRun(hall(), state=tmp_path)
    first.site.add_agv("new", (9, 6))
    first.managers.close()
    listed = replace(hall(), agvs=(A, B, C, Agv("new", (8, 6))))
    assert SteppedRun(listed, state=tmp_path).finish().routes[-1].path[-1] == (8, 6)
    assert len(SteppedRun(hall(), state=tmp_path).finish().routes) == 3
