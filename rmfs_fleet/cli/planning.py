"""What `plan` and `sim` share: checking the outputs, and searching with a progress display."""

import gc
import os
from pathlib import Path
from typing import TYPE_CHECKING

from rmfs_fleet.cli import display
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.formats.files import require_writable
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings

if TYPE_CHECKING:
    from rmfs_fleet.allocation import Allocation


def require_outputs(scenario_path: Path, outputs: dict[str, Path | None]) -> None:
    uses = {os.path.realpath(scenario_path): "the scenario"}
    for flag, path in outputs.items():
        if path is None:
            continue
        if (other := uses.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(f"{path}: {flag} would overwrite {other}; choose another file")
        require_writable(path)


def search(scenario: Scenario, settings: Settings) -> tuple["Allocation", Run]:
    with immediate_exit():
        from rmfs_fleet.allocation import allocate
        from rmfs_fleet.planning.planner import route
        from rmfs_fleet.planning.warmup import load_kernels

        load_kernels(display.note)
    gc.freeze()  # What is loaded by now stays, so neither the search nor the exit need scan it.
    with display.progress("Searching") as report:
        allocation = allocate(
            scenario, settings, lambda progress: report(progress.fraction, str(progress))
        )
    return allocation, route(scenario, allocation.chosen.assignment, settings.rule, settings.router)
