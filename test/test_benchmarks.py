"""The benchmarks reach into internal modules, so a small run of each shows that it still works."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RUNS = {
    "idle_time.py": "with batteries: simulate",
    "journal.py": "opening and closing",
    "long_record.py 50": "The record is valid, with 50 tasks",
    "picking.py examples/picking.yaml": "all baselines",
    "picking_speed.py examples/picking.yaml": "items an hour",
    "scale.py live examples/rush.yaml": "mean latency",
    "shift.py": "ratios: mean latency",
    "status.py 100": "after 100 picks",
}


@pytest.mark.slow
@pytest.mark.parametrize("command", RUNS)
def test_a_benchmark_runs_to_its_end(command):
    script, *words = command.split()
    done = subprocess.run(
        [sys.executable, ROOT / "benchmarks" / script, *words],
        check=False,
        cwd=ROOT,
        capture_output=True,
        text=True,
        timeout=300,
    )

    assert done.returncode == 0, done.stderr
    assert RUNS[command] in done.stdout
