"""What the journal costs: the executor's write of one tick, and opening it. Give a folder."""

import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import AgvState, Step, StepKind
from rmfs_fleet.storage.formats.scenario import default_scenario_path, load_scenario
from rmfs_fleet.storage.journal.floor import FloorJournal

SCENARIO, REPEATS = load_scenario(default_scenario_path()), 1000


def tick_ms(folder, agvs):
    steps = tuple(Step(StepKind.MOVE, (x, 1), x) for x in range(4))
    with closing(FloorJournal(folder, SCENARIO)) as journal:
        began = time.perf_counter()
        for tick in range(REPEATS):
            states = (AgvState(f"agv{n}", tick, (n, 1), Load.EMPTY, "", None) for n in range(agvs))
            journal.write_agvs((state, steps) for state in states)
        return (time.perf_counter() - began) / REPEATS * 1000


def opening_ms(folder):
    began = time.perf_counter()
    for _ in range(100):
        FloorJournal(folder, SCENARIO).close()
    return (time.perf_counter() - began) * 10


with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else ".") as scratch:
    for count in (10, 200):
        print(f"a tick of {count} AGVs: {tick_ms(Path(scratch, str(count)), count):.2f} ms")
    print(f"opening and closing: {opening_ms(Path(scratch, '10')):.2f} ms")
