"""The time for one status, after more and more picks in the run. Give the counts."""

import sys
import tempfile
import timeit
from pathlib import Path

from rmfs_fleet import api
from rmfs_fleet.model.steps import FleetReport
from rmfs_fleet.simulation.grid.fleet import SimulatedFleet
from rmfs_fleet.simulation.in_process import Managers

SCENARIO = api.load_scenario(Path(__file__).parents[1] / "examples" / "picking.yaml")
PICK = (
    "INSERT INTO picks VALUES (NULL, ?, ?, ?, ?, ?, 'o', 'k', 1, '', ?, 1, ?, 0, '', 0, NULL, NULL)"
)


def status_ms(picks, folder):
    station, pods = SCENARIO.warehouse.stations[0], SCENARIO.warehouse.pods
    rows = ((*station, *pods[n % len(pods)], n, n // 3, n + 1) for n in range(picks))
    states = SimulatedFleet(SCENARIO).report().states
    with Managers(SCENARIO, api.Settings(), state=folder) as managers:
        with managers.work_journal.writing() as sql:
            sql.executemany(PICK, rows)
        managers.start_allocator()
        managers.answer(FleetReport(1, states))
        assert managers.allocator.status().picking.items == picks
        return 1000 * min(timeit.repeat(managers.allocator.status, number=1, repeat=20))


for count in map(int, sys.argv[1:] or (1000, 100_000, 1_000_000)):
    with tempfile.TemporaryDirectory() as scratch:
        print(f"after {count:,} picks: {status_ms(count, Path(scratch)):.2f} ms")
