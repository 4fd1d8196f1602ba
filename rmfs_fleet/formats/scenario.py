"""Scenario files: a warehouse, its AGVs and its tasks in YAML."""

from pathlib import Path

import yaml
from pydantic import ValidationError

from rmfs_fleet.formats import limits
from rmfs_fleet.formats._grid import names_a_file, parse_grid
from rmfs_fleet.formats._problems import (
    ContentError,
    first_problem,
    quoted,
    refusal,
    require_format,
)
from rmfs_fleet.formats._scenario_checks import check_scenario
from rmfs_fleet.formats._scenario_schema import ID_KEYS, ScenarioFile
from rmfs_fleet.formats._scenario_text import scenario_text
from rmfs_fleet.formats._task_table import TaskTable, read_task_table
from rmfs_fleet.formats._yaml_document import YamlDocument, read_yaml
from rmfs_fleet.formats.files import read_text, write_text
from rmfs_fleet.model.scenario import Scenario

FORMAT = 1
_SAFE_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def default_scenario_path() -> Path:
    """The paper's warehouse with 36 tasks and 5 AGVs, as shipped with the package."""
    return Path(__file__).parents[1] / "scenarios" / "paper_36x5.yaml"


def load_scenario(path: str | Path) -> Scenario:
    """Read and check a scenario. `InputError` names the file, the place and the cause."""
    path = Path(path)
    document = read_yaml(path, never_null=ID_KEYS)
    table: TaskTable | None = None
    try:
        require_format(document.data, FORMAT, "scenario")
        data = dict(document.data)
        if isinstance(data.get("tasks"), str):
            table = read_task_table(_file_beside(path, "tasks", data["tasks"]))
            data["tasks"] = table.tasks
        for section in ("agvs", "tasks"):
            if section in data and data[section] is None:
                data[section] = []
        file = _validated(data)
        scenario = file.to_scenario(_grid_rows(path, document, file.grid))
        check_scenario(scenario)
    except ContentError as error:
        if table and error.keys[:1] == ("tasks",):
            raise table.refusal(error.keys[1:], error.cause) from None
        raise refusal(path, document.line_of(error.keys), error.keys, error.cause) from None
    return scenario


def require_valid(scenario: Scenario) -> None:
    """Hold a scenario that was made in Python to the rules for a file."""
    name = Path("the scenario")
    try:
        file = _validated(yaml.load(dump_scenario(scenario), _SAFE_LOADER))
        parse_grid(file.grid, name, 1)
        check_scenario(scenario)
    except ContentError as error:
        raise refusal(name, None, error.keys, error.cause) from None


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
