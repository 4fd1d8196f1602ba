"""Run one allocator on paper_100x10 for a long time, and keep its front.

usage: long_run.py ALLOCATOR [MINUTES]

The minutes, by default the paper's 20, are processor time, so a busy machine takes nothing from
them. SIGTERM ends it early.
"""

import json
import signal
import sys
import time
from pathlib import Path

from rmfs_fleet.api import Settings, allocate, load_scenario
from rmfs_fleet.storage.formats.scenario import default_scenario_path

SCENARIO = default_scenario_path().with_name("paper_100x10.yaml")
FOLDER = Path("out/long_runs")


def main(allocator: str, minutes: str = "20") -> None:
    scenario = load_scenario(SCENARIO)
    allocate(scenario, Settings(allocator=allocator, evaluations=1))
    started, signals = time.process_time(), []
    signal.signal(signal.SIGTERM, lambda number, _: signals.append(number))
    end = started + 60 * float(minutes)
    settings = Settings(allocator=allocator, evaluations=sys.maxsize)
    found = allocate(scenario, settings, None, lambda: bool(signals) or time.process_time() > end)
    FOLDER.mkdir(parents=True, exist_ok=True)
    result = {
        "seconds": time.process_time() - started,
        "evaluations": found.evaluations,
        "front": [candidate.objectives for candidate in found.front],
    }
    (FOLDER / f"{allocator}.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
