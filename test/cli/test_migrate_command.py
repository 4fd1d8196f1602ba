"""`rmfs-fleet journal migrate`, as a user runs it, and killed."""

import multiprocessing
import shutil
import subprocess
import sys
import time
from itertools import count
from pathlib import Path

import pytest
from changed_floors import (
    SHIFT,
    assert_all_was_done_once,
    busy_shift,
    enlarged,
    kill_in_mid_shift,
    rows_in,
    tables_in,
)
from picking_runs import PickingRun

from rmfs_fleet.storage.formats.scenario import write_scenario, write_with_tables
from rmfs_fleet.storage.journal.backup import restore
from rmfs_fleet.storage.journal.migration import migrate
from rmfs_fleet.storage.journal.work import WorkJournal

FLEET = [sys.executable, "-m", "rmfs_fleet"]
MIGRATE = "journal migrate state old.yaml new.yaml --shift 2 3"
# Only a bound on hanging: the first run compiles the kernels.
PATIENCE_S = 900
OLD = busy_shift()
NEW = enlarged(OLD)
STATE = Path("state")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fleet(words, status=0):
    command = [*FLEET, *words.split()]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
    assert ended.returncode == status, ended.stdout + ended.stderr
    return ended.stdout + ended.stderr


def stopped_shift():
    run = PickingRun(OLD, STATE)
    run.next_pick()
    run.managers.close()


def test_the_old_tables_are_not_needed_and_the_new_stock_may_be_given():
    stopped_shift()
    write_with_tables(Path("old.yaml"), OLD)
    Path("old_stock.csv").write_text("x,y,sku,quantity\n3,5,k0,99\n3,1,given,6\n")
    write_scenario("new.yaml", NEW)
    assert "kept as state/before-migration-1.sqlite" in fleet(f"{MIGRATE} --stock old_stock.csv")
    query = "SELECT * FROM stock WHERE sku IN ('k0', 'given', 'new')"
    assert rows_in(STATE, query) == [(3, 5, "k0", 30), (3, 1, "given", 6)]


@pytest.mark.slow
def test_a_killed_shift_is_finished_on_a_larger_floor():
    write_scenario("old.yaml", OLD)
    write_scenario("new.yaml", NEW)
    command = [*FLEET, "sim", "old.yaml", "--in-process", "--state", "state", "--speed", "30"]
    with subprocess.Popen(command, start_new_session=True) as sim:
        begun = kill_in_mid_shift(sim, STATE)
    assert "`rmfs-fleet journal migrate state" in fleet(
        "sim new.yaml --in-process --state state", 2
    )
    assert fleet(f"{MIGRATE} --dry-run").endswith("Nothing was changed.\n")
    fleet(MIGRATE)
    fleet("sim new.yaml --in-process --state state --out run.json")
    fleet("check new.yaml run.json")
    assert_all_was_done_once(STATE, NEW, begun)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_moment_leaves_the_old_journal_or_the_new(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    stopped_shift()
    whole = shutil.copytree(STATE, Path("whole"))
    migrate(whole, OLD, NEW, SHIFT)
    before, after, processes = (
        tables_in(STATE),
        tables_in(whole),
        multiprocessing.get_context("fork"),
    )
    killed_as_old = 0
    # It lists what it will do just before it writes. Each is killed later, until one has ended.
    for attempt in count():
        state, (listing, teller) = shutil.copytree(STATE, Path(f"{attempt}")), processes.Pipe()
        child = processes.Process(target=migrate, args=(state, OLD, NEW, SHIFT, teller.send))
        child.start()
        assert listing.poll(PATIENCE_S)
        time.sleep(0.0003 * attempt * 1.03**attempt)
        child.kill()
        child.join()
        for backup in state.glob("before-*.sqlite"):
            restore(backup, state / "restored")
            assert tables_in(state / "restored") == before
        if tables_in(shutil.copytree(state, Path(f"{attempt}-read"))) == before:
            killed_as_old += 1
            migrate(state, OLD, NEW, SHIFT, str)
        assert list(state.glob("before-*.sqlite"))
        WorkJournal(state, NEW).close()
        assert tables_in(state) == after
        if child.exitcode == 0:
            break
    assert killed_as_old
