"""A copy of a journal is whole or is refused, and its writers keep out of each other's way."""

import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest
from filelock import FileLock, Timeout
from warehouses import HALL_PODS, hall

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.site import Site
from rmfs_fleet.model.work import OPEN, Entry
from rmfs_fleet.storage.formats.scenario import load_scenario
from rmfs_fleet.storage.journal import database, wal
from rmfs_fleet.storage.journal.backup import back_up, restore
from rmfs_fleet.storage.journal.database import FILE_NAME, JournalError, reading
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.picking import moved_pods
from rmfs_fleet.storage.journal.work import WorkJournal

TEST = Path(__file__).parents[1]
RELEASE = TEST / "released" / "fd2afd3"
EMPTY = hall(tasks=0)
WAL = f"{FILE_NAME}-wal"


@pytest.fixture
def state(tmp_path, monkeypatch):
    monkeypatch.setattr(wal, "CHECKPOINT_BYTES", 2**18)
    return tmp_path / "state"


@pytest.fixture
def journal(state):
    with closing(WorkJournal(state, EMPTY)) as journal:
        yield journal


def accept(journal, count):
    first = journal.tasks.count(OPEN)
    for number in range(first, first + count):
        journal.write(journal.tasks, [Entry(Task(f"t{number}", HALL_PODS[0]))])


def tasks_in(folder):
    with closing(WorkJournal(folder, EMPTY)) as journal:
        return journal.tasks.count(OPEN)


def copy(source, target, *names):
    """By another process, since closing a file here would drop SQLite's locks on it."""
    target.mkdir(exist_ok=True)
    subprocess.run(["cp", *(source / name for name in names), target], check=True)
    return target


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("count", [0, 3, 100])
def test_the_main_file_of_a_running_fleet_is_refused_alone(tmp_path, state, journal, count):
    accept(journal, count)
    alone = copy(state, tmp_path / "alone", FILE_NAME)
    for attempt in (
        lambda: tasks_in(alone),
        lambda: back_up(alone, tmp_path / "backup"),
        lambda: restore(alone / FILE_NAME, tmp_path / "restored"),
        lambda: tasks_in(alone),
    ):
        with pytest.raises(InputError, match=f"copied while in use.* {WAL}, which is missing"):
            attempt()
    assert tasks_in(copy(state, alone, WAL)) == count
    journal.close()
    assert tasks_in(copy(state, tmp_path / "closed", FILE_NAME)) == count


@pytest.mark.parametrize("is_converted", [False, True])
def test_no_fleet_starts_while_a_reader_keeps_the_mark_from_the_main_file(
    tmp_path, state, monkeypatch, is_converted
):
    monkeypatch.setattr(database, "_WRITING_WAIT_S", 0.01)
    scenario = load_scenario(RELEASE / "confirmed.yaml")
    if is_converted:
        copy(RELEASE / "journal", state, FILE_NAME, WAL)
    else:
        WorkJournal(state, scenario).close()
    with reading(state / FILE_NAME) as sql:
        sql.execute("SELECT * FROM tasks").fetchall()
        with pytest.raises(InputError, match=r"another program has been reading it for 0\.01 s"):
            WorkJournal(state, scenario)
    with closing(WorkJournal(state, scenario)), pytest.raises(InputError, match="while in use"):
        WorkJournal(copy(state, tmp_path / "alone", FILE_NAME), scenario)


def test_a_reader_keeps_no_writer_from_joining_a_running_fleet(tmp_path, state, journal):
    accept(journal, 10)
    with reading(state / FILE_NAME) as sql:
        sql.execute("SELECT * FROM tasks").fetchall()
        accept(journal, 60)
        with closing(FloorJournal(state, EMPTY)) as floor:
            floor.write_site(Site(is_paused=True))
    with pytest.raises(InputError, match=r"while in use|malformed"):
        tasks_in(copy(state, tmp_path / "alone", FILE_NAME))


@pytest.mark.parametrize(("first", "second"), [(FILE_NAME, WAL), (WAL, FILE_NAME)])
def test_two_files_with_a_checkpoint_between_are_refused(tmp_path, state, journal, first, second):
    accept(journal, 3)
    copy(state, tmp_path / "copy", first)
    accept(journal, 40)
    with pytest.raises(InputError, match=r"at different moments|malformed"):
        tasks_in(copy(state, tmp_path / "copy", second))


def test_a_wal_without_its_main_file_is_refused_and_kept(tmp_path, state, journal):
    accept(journal, 3)
    with pytest.raises(InputError, match="is missing or empty"):
        tasks_in(copy(state, tmp_path / "copy", WAL))
    assert tasks_in(copy(state, tmp_path / "copy", FILE_NAME)) == 3


OPENERS = {
    "a fleet": tasks_in,
    "a simulator": lambda folder: moved_pods(folder, EMPTY),
    "backup": lambda folder: back_up(folder, folder.parent / "backup"),
    "restore": lambda folder: restore(folder / FILE_NAME, folder.parent / "restored"),
}


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize("main_file", ["empty", "later"])
def test_whoever_opens_files_that_do_not_fit_changes_neither(state, journal, opener, main_file):
    accept(journal, 3)
    folder = copy(state, state.with_name("copy"), WAL)
    accept(journal, 40)
    copy(state, folder, FILE_NAME)
    if main_file == "empty":
        (folder / FILE_NAME).write_bytes(b"")
    before = contents(folder)
    with suppress(InputError):
        OPENERS[opener](folder)
    assert [name for name in before if contents(folder).get(name) != before[name]] == []


def test_the_releases_journal_is_refused_without_its_wal(tmp_path):
    scenario = load_scenario(RELEASE / "confirmed.yaml")
    with pytest.raises(InputError, match=f"holds nothing.* {WAL}, which is missing"):
        WorkJournal(copy(RELEASE / "journal", tmp_path, FILE_NAME), scenario)
    with closing(FloorJournal(copy(RELEASE / "journal", tmp_path, WAL), scenario)) as floor:
        assert floor.read_site().is_paused


KILLED = """
import os, pathlib, sys
from warehouses import hall
from rmfs_fleet.storage.journal import wal
from rmfs_fleet.storage.journal.work import WorkJournal
from rmfs_fleet.model.work import Entry
journal = WorkJournal(pathlib.Path(sys.argv[1]), hall(tasks=0))
wal.CHECKPOINT_BYTES = 0
journal._tried_at_bytes = -2**30
journal.sql.set_trace_callback(lambda query: sys.argv[2] in query and os.kill(os.getpid(), 9))
journal.write(journal.tasks, [Entry(hall().tasks[0])])
os.kill(os.getpid(), 9)
"""


@pytest.mark.parametrize("at", ["UPDATE wal", "wal_checkpoint", "is_needed = 0", "the end"])
def test_a_kill_in_a_checkpoint_leaves_a_whole_journal(tmp_path, state, at):
    command = [sys.executable, "-c", KILLED, state, at]
    assert subprocess.run(command, cwd=TEST / "support", check=False).returncode == -signal.SIGKILL
    assert back_up(state, tmp_path / "backup").open_tasks == 1
    with pytest.raises(InputError, match="another warehouse"):
        WorkJournal(state, load_scenario(RELEASE / "site.yaml"))
    assert tasks_in(state) == 1


def test_a_killed_journal_that_another_program_has_closed_is_whole(tmp_path, state, journal):
    accept(journal, 50)
    killed = copy(state, tmp_path / "killed", FILE_NAME, WAL)
    with closing(sqlite3.connect(killed / FILE_NAME)) as sql:
        sql.execute("SELECT * FROM tasks").fetchall()
    assert not (killed / WAL).exists()
    assert tasks_in(killed) == 50


def test_every_writer_flushes_and_writes_or_checkpoints_only_in_its_turn(state, journal):
    seen = set()

    def note(query):
        if query.startswith(("BEGIN", "COMMIT", "UPDATE wal", "PRAGMA wal_checkpoint")):
            try:
                with FileLock(state / "writing.lock", timeout=0):
                    seen.add("out of turn")
            except Timeout:
                seen.add(query.split()[0])

    with closing(FloorJournal(state, EMPTY)) as floor:
        for writer in journal, floor:
            assert writer.sql.execute("PRAGMA synchronous").fetchone() == (2,)
            assert writer.sql.execute("PRAGMA wal_autocheckpoint").fetchone() == (0,)
            writer.sql.set_trace_callback(note)
        for number in range(30):
            accept(journal, 1)
            floor.write_site(Site(is_paused=bool(number % 2)))
    assert seen == {"BEGIN", "COMMIT", "UPDATE", "PRAGMA"}
    assert wal.size_of(state / FILE_NAME) < 2 * wal.CHECKPOINT_BYTES


def test_a_writer_that_hangs_in_its_turn_is_named(state, journal, monkeypatch):
    monkeypatch.setattr(database, "_WRITING_WAIT_S", 0.01)
    with FileLock(state / "writing.lock"), pytest.raises(JournalError, match="another process"):
        accept(journal, 1)
    accept(journal, 1)
    assert journal.tasks.count(OPEN) == 1


def test_a_reader_holds_up_no_writer_and_the_wal_shrinks_after_it(state, journal):
    with reading(state / FILE_NAME) as sql:
        assert sql.execute("SELECT count(*) FROM tasks").fetchone() == (0,)
        accept(journal, 60)
        assert sql.execute("SELECT count(*) FROM tasks").fetchone() == (0,)
    assert wal.size_of(state / FILE_NAME) > 2 * wal.CHECKPOINT_BYTES
    accept(journal, 40)
    assert wal.size_of(state / FILE_NAME) <= wal.CHECKPOINT_BYTES


def test_each_backup_of_a_running_fleet_has_all_that_was_acknowledged(tmp_path, state, journal):
    names, counts = {journal.events.page(0).journal}, []
    with ThreadPoolExecutor() as pool:
        writer = pool.submit(accept, journal, 300)
        while not (counts and writer.done()):
            file = tmp_path / "backups" / str(len(counts))
            acknowledged, held = journal.events.newest, back_up(state, file)
            assert held.open_tasks == held.newest_event >= acknowledged
            counts.append(held.open_tasks)
        writer.result()
    assert len(list(file.parent.iterdir())) == len(counts)
    for folder in tmp_path / "one", tmp_path / "two":
        restore(file, folder)
        with closing(WorkJournal(folder, EMPTY)) as restored:
            assert restored.tasks.count(OPEN) == counts[-1]
            names.add(restored.events.page(0).journal)
    assert len(names) == 3


@pytest.mark.parametrize("name", [FILE_NAME, WAL, f"{FILE_NAME}-journal"])
def test_nothing_is_overwritten(tmp_path, state, journal, name):
    accept(journal, 1)
    back_up(state, tmp_path / "backup")
    (used := tmp_path / "used").mkdir()
    (used / name).write_text("precious")
    with pytest.raises(InputError, match=f"{name} exists"):
        restore(tmp_path / "backup", used)
    with pytest.raises(InputError, match=f"{name} exists"):
        back_up(state, used / FILE_NAME)
    assert contents(used) == {name: b"precious"}


def test_what_is_no_sound_backup_makes_no_journal(tmp_path, state, journal):
    accept(journal, 100)
    back_up(state, file := tmp_path / "backup")
    whole = file.read_bytes()
    for data, cause in (
        (b"", "is not a journal"),
        (b"text" * 100, "not a database"),
        (whole[: len(whole) // 2], "malformed"),
        (whole[:60] + b"\0\0\0\x63" + whole[64:], "has format 99"),
        (whole.replace(b"t57", b"u57", 1), "is damaged"),
    ):
        file.write_bytes(data)
        with pytest.raises(InputError, match=cause):
            restore(file, tmp_path / "restored")
        assert not list(tmp_path.glob("restored/*"))


def fleet(*words):
    command = [sys.executable, "-m", "rmfs_fleet", "journal", *words]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    return ended.returncode, ended.stdout + ended.stderr


def test_the_commands_carry_the_releases_killed_journal_over(tmp_path):
    killed, file = shutil.copytree(RELEASE / "journal", tmp_path / "killed"), tmp_path / "a b?.db"
    before = contents(killed)
    assert fleet("backup", killed, file)[0] == 0
    assert before.items() <= contents(killed).items()
    status, said = fleet("restore", file, tmp_path / "new")
    with reading(killed / FILE_NAME) as old, reading(tmp_path / "new" / FILE_NAME) as new:
        assert list(old.iterdump()) == list(new.iterdump())
        (orders,) = old.execute("SELECT count(*) FROM orders WHERE state = 'open'").fetchone()
    assert (status, f"Open orders: {orders}." in said, orders > 0) == (0, True, True)
    status, said = fleet("backup", tmp_path, tmp_path / "other")
    assert (status, "is no state folder" in said) == (2, True)


def test_a_copy_that_is_all_that_is_left_is_taken_on_request(tmp_path, state, journal):
    accept(journal, 100)
    alone = copy(state, tmp_path / "alone", FILE_NAME) / FILE_NAME
    status, said = fleet("restore", alone, tmp_path / "new", "--incomplete")
    assert 0 < (left := tasks_in(tmp_path / "new")) <= 100
    assert (status, f"Open tasks: {left}." in said) == (0, True)
