"""Scenario files: a warehouse, its AGVs and its tasks in YAML."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import yaml
from pydantic import ValidationError

from rmfs_fleet.model import limits
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats import DEFAULT_SCENARIO
from rmfs_fleet.storage.formats._code_pages import check_guessed_ids
from rmfs_fleet.storage.formats._grid import names_a_file, parse_grid
from rmfs_fleet.storage.formats._problems import (
    ContentError,
    first_problem,
    quoted,
    refusal,
    require_format,
)
from rmfs_fleet.storage.formats._scenario_checks import check_scenario
from rmfs_fleet.storage.formats._scenario_schema import ID_KEYS, ScenarioFile, TaskList
from rmfs_fleet.storage.formats._scenario_text import scenario_text
from rmfs_fleet.storage.formats._task_table import read_task_table
from rmfs_fleet.storage.formats._ways import Ways
from rmfs_fleet.storage.formats._yaml_document import YamlDocument, read_yaml
from rmfs_fleet.storage.formats.files import read_text, write_text

FORMAT = 1
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def default_scenario_path() -> Path:
    """The paper's warehouse with 36 tasks and 5 AGVs, as shipped with the package."""
    return DEFAULT_SCENARIO


def load_scenario(path: str | Path, tasks: str | Path | None = None) -> Scenario:
    """Read and check a scenario. `InputError` names the file, the place and the cause.

    `tasks` is a CSV or xlsx file, whose tasks take the place of the scenario's.
    """
    return read_scenario(Path(path), tasks, checks_ways=True)


def read_scenario(path: Path, tasks: str | Path | None, checks_ways: bool) -> Scenario:
    """Finding walled-in pods takes most of the time, so it can be left to one of the nodes."""
    document = read_yaml(path, never_null=ID_KEYS)
    try:
        require_format(document.data, FORMAT, "scenario")
        data = dict(document.data)
        if {"image", "resolution"} <= data.keys():
            raise ContentError((), "is a ROS map; make a scenario of it with `rmfs-fleet import`")
        sources = [("the scenario", str(path)), ("--tasks", str(tasks or ""))] + [
            (f"the scenario's {key}", str(path.parent / name))
            for key in ("grid", "tasks")
            if isinstance(name := data.get(key), str) and names_a_file(name)
        ]
        if not tasks and isinstance(data.get("tasks"), str):
            tasks = _file_beside(path, "tasks", data["tasks"])
        for section in ("agvs", "tasks"):
            if data.get(section, ()) is None or (tasks and section == "tasks"):
                data[section] = []
        file = _validated(data)
        scenario = file.to_scenario(_grid_rows(path, document, file.grid))
        scenario = replace(scenario, sources=tuple(sources))
        if document.is_guessed:
            check_guessed_ids(path, "agvs", scenario.agvs)
            check_guessed_ids(path, "tasks", scenario.tasks)
        if tasks:
            return TaskFile(Path(tasks)).put_into(scenario, checks_ways)
        check_scenario(scenario, checks_ways)
    except ContentError as error:
        raise refusal(path, document.line_of(error.keys), error.keys, error.cause) from None
    return scenario


class TaskFile:
    """Tasks from a CSV or xlsx file. An error in one is blamed on its row."""

    def __init__(self, path: Path) -> None:
        self._table = read_task_table(path)
        with self._blaming_rows():
            try:
                self.tasks = TaskList.model_validate({"tasks": self._table.tasks}).to_tasks()
            except ValidationError as error:
                raise first_problem(error) from None
            if self._table.sheet.is_guessed:
                check_guessed_ids(path, "tasks", self.tasks)

    def put_into(self, scenario: Scenario, checks_ways: bool = True) -> Scenario:
        """Raises `ContentError` for what is wrong with the rest of the scenario."""
        scenario = replace(scenario, tasks=self.tasks)
        with self._blaming_rows():
            check_scenario(scenario, checks_ways)
        return scenario

    @contextmanager
    def _blaming_rows(self) -> Iterator[None]:
        try:
            yield
        except ContentError as error:
            if error.keys[:1] != ("tasks",):
                raise
            raise self._table.refusal(error.keys[1:], error.cause) from None


def require_valid(scenario: Scenario) -> None:
    """Hold a scenario that was made in Python to the rules for a file."""
    name = Path("the scenario")
    try:
        file = _validated(yaml.load(dump_scenario(scenario), _SAFE_LOADER))
        parse_grid(file.grid, name, 1)
        check_scenario(scenario)
    except ContentError as error:
        raise refusal(name, None, error.keys, error.cause) from None


def usable_pods(scenario: Scenario) -> list[Cell]:
    """Those that an AGV can fetch and bring to a station."""
    ways = Ways(scenario)
    return [pod for pod in scenario.warehouse.pods if not ways.why_walled_in(pod)]


def dump_scenario(scenario: Scenario) -> str:
    """A scenario as YAML, with its grid and tasks inline."""
    return scenario_text(scenario, FORMAT)


def write_scenario(path: str | Path, scenario: Scenario) -> None:
    """Write a scenario as one file, atomically."""
    write_text(path, dump_scenario(scenario))


def _validated(data: dict[str, object]) -> ScenarioFile:
    try:
        return ScenarioFile.model_validate(data)
    except ValidationError as error:
        raise first_problem(error) from None


def _grid_rows(path: Path, document: YamlDocument, grid: str) -> tuple[str, ...]:
    block_line = document.block_lines.get(("grid",))
    if block_line is None and names_a_file(grid):
        file = _file_beside(path, "grid", grid)
        return parse_grid(read_text(file, limits.SCENARIO_BYTES), file, 1)
    return parse_grid(grid, path, block_line or document.line_of(("grid",)))


def _file_beside(scenario_path: Path, key: str, name: str) -> Path:
    file = scenario_path.parent / name
    try:
        if file.is_file():
            return file
    except OSError:
        pass  # A name too long for the file system names no file either.
    raise ContentError((key,), f"there is no file {quoted(name)} beside the scenario")
