"""A scenario with other values for some of its keys, or with other amounts of equipment."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from rmfs_fleet.analysis.study.comparison import EQUIPMENT, Value, as_typed
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.policies import require_known
from rmfs_fleet.model.scenario import Rates, Scenario
from rmfs_fleet.model.warehouse import CHARGER, FLOOR, STATION
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats.scenario import require_valid
from rmfs_fleet.storage.layout.furnish import with_fleet_of

VOLUME = "volume"
_LETTERS = {"stations": STATION, "chargers": CHARGER}
_MOST_PODS_WEIGHED = 2000


def equipment_of(scenario: Scenario) -> dict[str, int]:
    on_the_grid = {key: len(scenario.warehouse.cells_of(kind)) for key, kind in _LETTERS.items()}
    return {"agvs": len(scenario.agvs), **on_the_grid}


def varied(scenario: Scenario, values: Mapping[str, Value]) -> Scenario:
    """It is held to the rules for a file. The `volume` is only checked, since a draw applies it."""
    counts = {key: _count(key, values[key]) for key in EQUIPMENT if key in values}
    for key, value in values.items():
        if key == VOLUME:
            _require_volume(value)
        elif key not in counts:
            _require_key(scenario, key)
            scenario = _with(scenario, _path_of(key), value)
    # The homes are found on the whole floor, so they do not move with the other equipment.
    if "agvs" in counts:
        scenario = with_fleet_of(scenario, counts.pop("agvs"))
    for key, count in counts.items():
        scenario = _with_only(scenario, key, count)
    if values:
        require_valid(scenario)
    for kind in ("order", "pod", "place", "stow") if scenario.picking else ():
        require_known(kind, getattr(scenario.picking, f"{kind}_policy"))
    return scenario


def _count(key: str, value: Value) -> int:
    least = int(key != "chargers")
    if type(value) is not int or not least <= value <= limits.AGVS:
        raise InputError(
            f"{key} must be a whole number from {least} to {limits.AGVS:,}, not {as_typed(value)}"
        )
    return value


def _require_volume(value: Value) -> None:
    if isinstance(value, bool | str | None) or not 0 < value <= limits.VOLUME:
        raise InputError(f"volume is a factor above 0 and at most {limits.VOLUME}, such as 1.2")


def _path_of(key: str) -> list[str]:
    return ["warehouse", key] if key == "cell_m" else key.split(".")


def _parts(section: Any) -> dict[str, Any]:
    if is_dataclass(section):
        return {each.name: getattr(section, each.name) for each in fields(section)}
    return section._asdict() if isinstance(section, Rates) else {}


def _keys_in(section: Any, before: str = "") -> list[str]:
    """Those that hold one value. An absent section is None, as an absent value is."""
    keys = []
    for name, part in _parts(section).items():
        if isinstance(part, Value) and (before or part is not None):
            keys.append(before + name)
        keys += _keys_in(part, "" if name == "warehouse" else f"{before}{name}.")
    return keys


def _require_key(scenario: Scenario, key: str) -> None:
    keys, section = [*EQUIPMENT, VOLUME, *_keys_in(scenario)], key.partition(".")[0]
    if section == "day":
        raise InputError(
            "the `day` shapes the orders as they are read; vary `volume`, or give several files"
        )
    if key in keys:
        return
    if _parts(scenario).get(section, "") is None:
        raise InputError(f"has no `{section}`; write one into it, and then vary its keys")
    meant = get_close_matches(key, keys, 1) or [each for each in keys if each.endswith(f".{key}")]
    hint = (
        f"did you mean {meant[0]}?" if meant else "to compare tables or grids, give several files"
    )
    raise InputError(f"{key!r} is no key that holds one value, nor {', '.join(keys[:4])}; {hint}")


def _with(section: Any, path: list[str], value: Value) -> Any:
    name, *rest = path
    change: dict[str, Any] = {name: _with(getattr(section, name), rest, value) if rest else value}
    return section._replace(**change) if isinstance(section, Rates) else replace(section, **change)


def _with_only(scenario: Scenario, key: str, count: int) -> Scenario:
    """Each that is kept shortens the pods' ways most, so a larger set holds every smaller one."""
    warehouse, letter = scenario.warehouse, _LETTERS[key]
    spare = list(warehouse.cells_of(letter))
    if key == "chargers" and not scenario.battery:
        raise InputError("has no `battery`, so chargers would change nothing; give it one")
    if count > len(spare):
        raise InputError(
            f"its grid has only {counted(len(spare), EQUIPMENT[key])}. Draw more as {letter}, "
            f"or make the floor again with --{key} {count}; a study then leaves some out"
        )
    pods = np.reshape(warehouse.pods[:: 1 + len(warehouse.pods) // _MOST_PODS_WEIGHED], (-1, 2))
    ways = {cell: np.abs(pods - cell).sum(axis=1) for cell in spare}
    nearest = np.full(len(pods), np.inf)
    for _ in range(count):
        totals = [np.minimum(nearest, ways[cell]).sum() for cell in spare]
        nearest = np.minimum(nearest, ways[spare.pop(int(np.argmin(totals)))])
    rows = [list(row) for row in warehouse.rows]
    for x, y in spare:
        rows[y][x] = FLOOR
    if day := scenario.day:
        day = replace(
            day, stations=tuple(each for each in day.stations if each.station not in spare)
        )
    return replace(scenario, warehouse=replace(warehouse, rows=tuple(map("".join, rows))), day=day)
