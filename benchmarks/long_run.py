"""Run one allocator on paper_100x10 for the paper's 20 minutes, and keep its front.

usage: long_run.py ALLOCATOR

The minutes are processor time, so a busy machine takes nothing from them.
"""

import json
import sys
import time
from pathlib import Path

from rmfs_fleet.api import Settings, allocate, load_scenario
from rmfs_fleet.formats.scenario import default_scenario_path

SCENARIO = default_scenario_path().with_name("paper_100x10.yaml")
FOLDER = Path("out/long_runs")
SECONDS = 20 * 60


def main(allocator: str) -> None:
    scenario = load_scenario(SCENARIO)
    allocate(scenario, Settings(allocator=allocator, evaluations=1))
    end = time.process_time() + SECONDS
    settings = Settings(allocator=allocator, evaluations=sys.maxsize)
    found = allocate(scenario, settings, should_stop=lambda: time.process_time() > end)
    FOLDER.mkdir(parents=True, exist_ok=True)
    result = {"evaluations": found.evaluations, "front": [each.objectives for each in found.front]}
    (FOLDER / f"{allocator}.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main(sys.argv[1])
