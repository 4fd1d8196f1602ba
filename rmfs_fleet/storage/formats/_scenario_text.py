"""A scenario as YAML that reads like a handwritten file."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from textwrap import indent
from typing import Any

import yaml

from rmfs_fleet.model.picking import Picking
from rmfs_fleet.model.scenario import Disturbances, Event, Scenario, Task
from rmfs_fleet.storage.formats._day_schema import day_entries
from rmfs_fleet.storage.formats._picking_schema import line_entries, sku_entries, stock_entries
from rmfs_fleet.storage.formats._scenario_comments import COMMENTS, HEADING, IDLE_DAY
from rmfs_fleet.storage.formats.files import plain_number

_NEVER_WRAP = 2**30
_COMMENT_COLUMN = 30
# Earlier releases refuse these keys of `picking`.
_ONLY_IF_CHANGED = ("stow_s", "stow_policy", "patience_s")
_json = json.JSONEncoder(ensure_ascii=False).encode


class _OneLine(dict[str, Any]):
    """A mapping written as `{key: value}`."""


class _Lines(dict[str, Any]):
    """A mapping with a line for each key, however short."""


class _Block(str):
    """Text written under a `|`."""

    __slots__ = ()


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:  # noqa: ARG002
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:  # noqa: ARG002
        super().increase_indent(flow, indentless=False)


def _represent_number(dumper: _Dumper, number: float) -> yaml.Node:
    plain = plain_number(number)
    return dumper.represent_int(plain) if isinstance(plain, int) else dumper.represent_float(plain)


_TAG = "tag:yaml.org,2002:"
_Dumper.add_representer(
    _OneLine, lambda dumper, data: dumper.represent_mapping(_TAG + "map", data, flow_style=True)
)
_Dumper.add_representer(
    _Lines, lambda dumper, data: dumper.represent_mapping(_TAG + "map", data, flow_style=False)
)
_Dumper.add_representer(
    _Block, lambda dumper, text: dumper.represent_scalar(_TAG + "str", str(text), style="|")
)
_Dumper.add_representer(float, _represent_number)


def scenario_text(
    scenario: Scenario,
    version: int,
    files: Mapping[str, Any],
    comments: Mapping[str, str] | None = None,
) -> str:
    """Timing and energy are always written, so that the file shows what can be changed.

    `files` has the names to write in place of tables, such as the stock. With `comments`, which
    are by key and may be none, the usual ones are written too.
    """
    warehouse = scenario.warehouse
    document: dict[str, Any] = {
        "format": version,
        "grid": _Block("".join(f"{row}\n" for row in warehouse.rows)),
        "cell_m": warehouse.cell_m,
        "speed_m_per_s": scenario.speed_m_per_s,
        "origin": warehouse.origin,
        "timing": _OneLine(asdict(scenario.timing)),
        "energy": {
            "move_j_per_m": _OneLine(scenario.energy.move_j_per_m._asdict()),
            "stand_j_per_s": _OneLine(scenario.energy.stand_j_per_s._asdict()),
        },
        "drive_under_pods": scenario.drive_under_pods,
    }
    if scenario.motion:
        document["motion"] = _given(asdict(scenario.motion))
    if warehouse.one_way:
        document["one_way"] = [_OneLine({"from": a, "to": b}) for a, b in warehouse.one_way]
    if scenario.battery:
        document["battery"] = _OneLine(asdict(scenario.battery))
    if scenario.disturbances != Disturbances():
        document["disturbances"] = {
            "delay_probability": scenario.disturbances.delay_probability,
            "events": [_event(event) for event in scenario.disturbances.events],
        }
    if scenario.disturbances.pick_delay_s is not None:
        document["disturbances"]["pick_delay_s"] = scenario.disturbances.pick_delay_s
    if scenario.picking:
        document["picking"] = _picking(scenario.picking)
    if scenario.day:
        document["day"] = day_entries(scenario.day)
    document["agvs"] = [_OneLine(id=agv.id, home=agv.home) for agv in scenario.agvs]
    document["tasks"] = [_task(task) for task in scenario.tasks]
    inline = (
        f"{key}:\n{rows}"
        for key, entries in picking_entries(scenario).items()
        if key not in files and (rows := "".join(map(_row, entries)))
    )
    if comments is None:
        return _dumped({**document, **files}) + "".join(inline)
    if day := document.get("day"):
        day |= {key: value for key, value in IDLE_DAY.items() if key not in day}
    return HEADING + _commented({**document, **files}, {**COMMENTS, **comments}) + "".join(inline)


def _commented(document: dict[str, Any], comments: Mapping[str, str], section: str = "") -> str:
    """A line for each value."""
    text = ""
    for key, value in document.items():
        if isinstance(value, dict) and not section:
            text += f"{key}:\n" + indent(_commented(value, comments, f"{key}."), "  ")
            continue
        # In quotes, since YAML 1.1 takes a bare 17:00 for a number.
        is_times = section == "day." and isinstance(value, list)
        lines = f"{key}: {_json(value)}\n" if is_times else _dumped(_Lines({key: value}))
        first, _, rest = lines.partition("\n")
        if comment := comments.get(section + key):
            first = f"{first.ljust(_COMMENT_COLUMN - 2 * bool(section))}  # {comment}"
        text += f"{first}\n{rest}"
    return text


def _row(entry: dict[str, Any]) -> str:
    """The library is too slow for a warehouse's rows."""
    values = ", ".join(f"{key}: {_value(value)}" for key, value in entry.items())
    return f"  - {{{values}}}\n"


def _value(value: Any) -> str:
    if isinstance(value, str) and not value.isprintable():
        return yaml.safe_dump(value, default_style='"', width=_NEVER_WRAP).rstrip()
    return _json(plain_number(value) if isinstance(value, float) else value)


def _dumped(document: dict[str, Any]) -> str:
    return yaml.dump(
        document,
        Dumper=_Dumper,
        default_flow_style=None,
        sort_keys=False,
        allow_unicode=True,
        width=_NEVER_WRAP,
    )


def picking_entries(scenario: Scenario) -> dict[str, Iterator[dict[str, Any]]]:
    return {
        "stock": stock_entries(scenario.stock, scenario.labels),
        "orders": line_entries("order", scenario.orders),
        "skus": sku_entries(scenario.sizes, scenario.barcodes),
        "receipts": line_entries("receipt", scenario.receipts),
    }


def _picking(picking: Picking) -> _OneLine:
    values = asdict(picking)
    unchanged = (key for key in _ONLY_IF_CHANGED if values[key] == getattr(Picking, key))
    return _given(values | dict.fromkeys(unchanged))


def _given(values: dict[str, Any]) -> _OneLine:
    return _OneLine({key: value for key, value in values.items() if value is not None})


def _event(event: Event) -> _OneLine:
    return _OneLine({key: value for key, value in vars(event).items() if value not in (None, ())})


def _task(task: Task) -> _OneLine:
    entry = _OneLine(id=task.id, pod=task.pod)
    if task.station is not None:
        entry["station"] = task.station
    if task.at_s:
        entry["at_s"] = task.at_s
    return entry
