"""`rmfs-fleet study`, run as a user runs it."""

import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial

import pytest
from typer.testing import CliRunner

from rmfs_fleet.analysis.study import cluster
from rmfs_fleet.analysis.study.design import SIZES, Design, Trial
from rmfs_fleet.analysis.study.trials import run_trial
from rmfs_fleet.cli.main import app
from rmfs_fleet.model.errors import InputError

# Only a bound on hanging: the first study compiles the kernels.
PATIENCE_S = 300
TINY = ("--instances", "1", "--evaluations", "3", "--combinations", "2")
ENDLESS = ("--instances", "1", "--seconds", "100000", "--combinations", "2", "--workers", "2")
TABLES = ("claims.csv", "table2.csv", "table3.csv", "table4.csv")


def command(out, *arguments):
    return [sys.executable, "-m", "rmfs_fleet", "study", "--out", str(out), *arguments]


def study_in_process(out, *arguments):
    return CliRunner().invoke(app, ["study", "--out", str(out), *arguments], catch_exceptions=False)


def tables_in(folder):
    return [(folder / name).read_text() for name in TABLES]


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def endless_study(out):
    """Yields once Table 2 is stored, when the workers are in searches that never end."""
    with subprocess.Popen(
        command(out, *ENDLESS), stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            wait_until(lambda: process.poll() or len(list(out.glob("runs/*.json"))) == len(SIZES))
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("study")
    result = subprocess.run(
        command(out, *TINY), capture_output=True, text=True, timeout=PATIENCE_S, check=False
    )
    assert result.returncode == 0, result.stderr
    return out, result


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


@pytest.fixture(scope="module")
def local_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as running:
        yield running


def test_a_study_writes_every_table_and_the_plot(finished):
    out, result = finished
    assert "45 runs to do" in result.stderr
    assert "45 of 45 runs" in result.stderr
    claims, *tables = (list(csv.DictReader(text.splitlines())) for text in tables_in(out))
    assert [len(table) for table in tables] == [9, 9, 36]
    for row in tables[0]:
        saving = float(row["arrival_total_energy_j"]) - float(row["energy_total_energy_j"])
        assert float(row["saving_j"]) == pytest.approx(saving, abs=1)
    report = (out / "report.md").read_text()
    assert claims
    for row in claims:
        assert f"| {row['claim']} | **{row['verdict']}** |" in report
        assert row["claim"] in result.stdout
    assert (out / "figure12.png").read_bytes().startswith(b"\x89PNG")


def test_resuming_repeats_only_what_is_missing_and_gives_the_same_tables(finished, copy):
    for name in ("runs/36x5-0-rules.json", "runs/72x8-0-alns.json", *TABLES):
        (copy / name).unlink()
    (copy / "runs" / ".half-written.tmp").write_text("{")
    result = subprocess.run(
        command(copy, *TINY), capture_output=True, text=True, timeout=PATIENCE_S, check=True
    )
    assert "Resuming: 43 of 45" in result.stderr
    assert "2 runs to do" in result.stderr
    assert tables_in(copy) == tables_in(finished[0])


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_a_signal_leaves_no_worker_and_keeps_finished_runs(tmp_path, send, number, status):
    with endless_study(tmp_path) as process:
        send(process.pid, number)
        # The workers hold the pipe too, so it ends only when they have.
        errors = process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == status
    assert "Traceback" not in errors
    stored = [json.loads(path.read_text()) for path in tmp_path.glob("runs/*.json")]
    assert [run["format"] for run in stored] == [1] * len(SIZES)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--instances", "0"), "instances must be"),
        (("--combinations", "1"), "combinations must be"),
        (("--seconds", "1", "--evaluations", "1"), "not both"),
        (("--seconds", "nan"), "seconds must be"),
        (("--allocators", "memetic,exact"), "not 'exact'"),
        (("--router", "best"), "router must be"),
        (("--workers", "0"), "workers must be"),
        (("--workers", "1", "--scheduler", "127.0.0.1:1"), "not both"),
        (("--scheduler", ""), "needs an address"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        study_in_process(tmp_path / "out", *arguments)
    assert not (tmp_path / "out").exists()


def test_a_folder_from_other_settings_is_refused_and_kept(finished, copy):
    with pytest.raises(InputError, match=r"instances 1 there, 30 here.*not set there, 1200"):
        study_in_process(copy, "--full")
    assert tables_in(copy) == tables_in(finished[0])


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "report.md").write_text("mine")
    with pytest.raises(InputError, match="holds no study"):
        study_in_process(tmp_path, *TINY)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "is damaged"),
        ('{"format": 1, "plans": 3}', "is damaged"),
        ('{"format": 2}', "has format 2"),
        ('{"format": 1, "plans": {}, "evaluations": 1, "cpu_s": 1}', "does not hold the plans"),
    ],
)
def test_a_stored_run_that_cannot_be_used_is_named(copy, text, cause):
    (copy / "runs" / "36x5-0-alns.json").write_text(text)
    with pytest.raises(InputError, match=f"36x5-0-alns.json: {cause}"):
        study_in_process(copy, *TINY)


def test_a_cluster_gives_the_same_tables(finished, local_cluster, tmp_path):
    result = study_in_process(tmp_path, *TINY, "--scheduler", local_cluster.scheduler_address)
    assert result.exit_code == 0
    assert tables_in(tmp_path) == tables_in(finished[0])


def test_leaving_a_cluster_frees_its_workers(local_cluster):
    connection = cluster.Cluster(local_cluster.scheduler_address)
    with local_cluster.get_client() as observer:

        def is_busy():
            return any(observer.run(lambda dask_worker: len(dask_worker.active_keys)).values())

        job = partial(run_trial, Design(instances=1, seconds=1e5), Trial(SIZES[0], 0, "alns"))
        with connection.run({"endless": job}):
            wait_until(is_busy)
        connection.close()
        assert observer.submit(abs, -1).result(timeout=PATIENCE_S) == 1


def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{not_listening.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            study_in_process(tmp_path, *TINY, "--scheduler", address)


def test_without_dask_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"):
        study_in_process(tmp_path, *TINY, "--scheduler", "tcp://127.0.0.1:1")
