"""Run records: every AGV's cell at every tick, in JSON, which may be packed with gzip."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from gzip import GzipFile
from itertools import chain, islice, pairwise, repeat
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, ValidationError, model_validator
from pydantic_core import from_json

from rmfs_fleet.model import limits
from rmfs_fleet.model.conflict import ConflictKind, Resolution
from rmfs_fleet.model.plan import (
    Charge,
    Job,
    Objectives,
    PartJob,
    Placement,
    PodTrip,
    Route,
    Run,
    changes_in,
)
from rmfs_fleet.model.scenario import Task
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.formats._problems import (
    ContentError,
    Keys,
    first_problem,
    problem_of,
    quoted,
    refusal,
    require_format,
)
from rmfs_fleet.storage.formats._record_parts import Entry, Part
from rmfs_fleet.storage.formats._record_picking import PickingPart, picking_lists
from rmfs_fleet.storage.formats.files import (
    atomic_write,
    decode,
    plain_number,
    read_bytes,
    unpacked,
)

FORMAT = 1
_WRITTEN_AT_ONCE = 2000
_TRIED_FIRST = 2**19
_WORTH_PACKING_BYTES = 500_000

_KIND_NAMES = {
    ConflictKind.HEAD_ON: "head_on",
    ConflictKind.CROSS: "cross",
    ConflictKind.STAY_ON: "stay_on",
}
_KINDS = {name: kind for kind, name in _KIND_NAMES.items()}


def _with_shared_stays(path: Sequence[Any]) -> tuple[Any, ...]:
    """A tick at rest then takes 8 bytes in place of 100."""
    ends = [*(tick + 1 for tick in changes_in(path)), len(path)] if path else []
    return tuple(chain.from_iterable(repeat(path[a], b - a) for a, b in pairwise([0, *ends])))


class _Agv(Part):
    id: str
    path: Annotated[tuple[Cell, ...], Field(fail_fast=True), AfterValidator(_with_shared_stays)]
    jobs: list[Entry[Job]] = Field(fail_fast=True)
    trips: list[Entry[PodTrip]] = Field(default=[], fail_fast=True)
    charges: list[Entry[Charge]] = Field(default=[], fail_fast=True)
    home: Cell | None = None
    placements: list[Entry[Placement]] = Field(default=[], fail_fast=True)
    part_jobs: list[Entry[PartJob]] = Field(default=[], fail_fast=True)

    @model_validator(mode="before")
    @classmethod
    def _trips_need_no_jobs(cls, given: Any) -> Any:
        return {"jobs": []} | given if isinstance(given, dict) and "trips" in given else given


class _Conflict(Part):
    kind: Literal["head_on", "cross", "stay_on"]
    cell: Cell
    tick: int
    order: tuple[str, ...]
    wasted_j: float
    saved_j: float


class _Record(PickingPart):
    format: int
    objectives: Entry[Objectives]
    agvs: list[_Agv] = Field(fail_fast=True)
    conflicts: list[_Conflict] = Field(default=[], fail_fast=True)
    submitted: list[Entry[Task]] = Field(default=[], fail_fast=True)
    withdrawn: tuple[str, ...] = Field(default=(), fail_fast=True)
    carried_over: tuple[str, ...] = Field(default=(), fail_fast=True)
    front: list[Entry[Objectives]] = Field(default=[], fail_fast=True)


def write_run(path: str | Path, run: Run) -> None:
    """Write a record atomically, one AGV or conflict a line; packed, if its name ends in `.gz`."""
    with (
        atomic_write(path) as plain,
        GzipFile("", "wb", 6, plain, mtime=0) if _is_packed(path) else nullcontext(plain) as file,
    ):
        file.writelines(text.encode() for text in _run_text(run))


def beside(record: Path, suffix: str) -> Path:
    """The name of a record's picture or page."""
    return (record.with_suffix("") if _is_packed(record) else record).with_suffix(suffix)


def is_worth_packing(record: Path) -> bool:
    return not _is_packed(record) and record.stat().st_size > _WORTH_PACKING_BYTES


def _is_packed(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".gz"


def read_run(path: str | Path) -> Run:
    """Read a record. Only its shape is checked: `rmfs_fleet.analysis.audit` judges what it says."""
    try:
        record = _Record.model_validate(_read_document(path))
    except ValidationError as error:
        problem = first_problem(error)
        raise refusal(path, None, problem.keys, problem.cause) from None
    has_picking = bool({"picks", "stows"} & record.model_fields_set) or any(
        "trips" in agv.model_fields_set for agv in record.agvs
    )
    return Run(
        record.objectives,
        tuple(
            Route(
                agv.id,
                agv.path,
                tuple(agv.jobs),
                tuple(agv.charges),
                agv.home,
                tuple(agv.placements),
                tuple(agv.part_jobs),
                tuple(agv.trips),
            )
            for agv in record.agvs
        ),
        tuple(
            Resolution(**{**dict(conflict), "kind": _KINDS[conflict.kind]})
            for conflict in record.conflicts
        ),
        tuple(record.submitted),
        record.withdrawn,
        tuple(record.front),
        record.carried_over,
        record.to_picking() if has_picking else None,
    )


def _read_document(path: str | Path) -> Any:
    most = limits.RECORD_BYTES
    text = decode(path, unpacked(path, read_bytes(path, most), most), may_guess=False).text
    try:
        if len(text) > 2 * _TRIED_FIRST:
            _try_beginning(text)
        document = json.loads(text, object_pairs_hook=_entries_of)
        require_format(document, FORMAT, "run record")
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg} (column {error.colno})"
        raise refusal(path, error.lineno, (), cause) from None
    except RecursionError:
        raise refusal(path, None, (), "nests too deep to be a run record") from None
    except ValueError:
        raise refusal(path, None, (), "holds a number with too many digits") from None
    except ContentError as error:
        raise refusal(path, None, error.keys, error.cause) from None
    return document


def _try_beginning(text: str) -> None:
    """Parsed, JSON takes up to 25 times its size. So see first that it sets out as a record."""
    try:
        beginning = from_json(text[:_TRIED_FIRST], allow_partial=True)
    except ValueError:
        return  # Python's parser stops there too, and says more.
    if isinstance(beginning, list):
        raise ContentError((), "is not a run record: it holds a list in place of keys")
    require_format(beginning, FORMAT, "run record")
    for key, field in _Record.model_fields.items():
        if field.is_required() and f'"{key}"' not in text:
            raise ContentError((key,), "is missing")
    try:
        _Record.model_validate(beginning)
    except ValidationError as error:
        cut = _keys_of_last_value(beginning)
        for found in error.errors(include_url=False):
            lacking = {"missing": found["loc"][:-1], "value_error": found["loc"]}.get(found["type"])
            # What the cut runs through may get the rest of its values later.
            if lacking is None or lacking != cut[: len(lacking)]:
                raise problem_of(found) from None


def _keys_of_last_value(value: Any) -> Keys:
    if not (value and isinstance(value, dict | list)):
        return ()
    last = next(reversed(value)) if isinstance(value, dict) else len(value) - 1
    return (last, *_keys_of_last_value(value[last]))


def _entries_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries = dict(pairs)
    if len(entries) < len(pairs):
        repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ContentError((), f"duplicate key {quoted(repeated)}")
    if isinstance(path := entries.get("path"), list):
        entries["path"] = _with_shared_stays(path)
    return entries


def _objectives_entry(objectives: Objectives) -> dict[str, float]:
    return {name: plain_number(value) for name, value in objectives._asdict().items()}


def _run_text(run: Run) -> Iterator[str]:
    objectives = _json(_objectives_entry(run.objectives))
    yield f'{{"format":{FORMAT},\n"objectives":{objectives},\n"agvs":[\n'
    for number, route in enumerate(run.routes):
        yield ",\n" * bool(number)
        yield from _agv_text(route, run.picking is not None)
    yield "],\n"
    for key, entries in picking_lists(run.picking) if run.picking else ():
        yield from _list_text(f'"{key}":', entries, ",\n")
    if run.submitted:
        yield from _list_text('"submitted":', map(asdict, run.submitted), ",\n")
    if run.withdrawn:
        yield from _list_text('"withdrawn":', run.withdrawn, ",\n")
    if run.carried_over:
        yield from _list_text('"carried_over":', run.carried_over, ",\n")
    if run.front:
        yield from _list_text('"front":', map(_objectives_entry, run.front), ",\n")
    yield '"conflicts":[\n'
    for number, conflict in enumerate(run.conflicts):
        yield ",\n" * bool(number) + _json(_conflict_entry(conflict))
    yield "]}\n"


def _agv_text(route: Route, has_picking: bool) -> Iterator[str]:
    yield from _list_text(f'{{"id":{_json(route.agv)},"path":', route.path)
    yield from _list_text(',"jobs":', map(asdict, route.jobs))
    if has_picking or route.trips:
        yield from _list_text(',"trips":', map(_trip_entry, route.trips))
    yield from _list_text(',"charges":', map(asdict, route.charges))
    optional = {
        "home": route.home,
        "placements": [asdict(placement) for placement in route.placements],
        "part_jobs": [asdict(job) for job in route.part_jobs],
    }
    yield from (f',"{key}":{_json(value)}' for key, value in optional.items() if value)
    yield "}"


def _trip_entry(trip: PodTrip) -> dict[str, Any]:
    return {key: value for key, value in vars(trip).items() if value is not None}


def _list_text(before: str, entries: Iterable[object], after: str = "") -> Iterator[str]:
    yield f"{before}["
    remaining, comma = iter(entries), ""
    while some := list(islice(remaining, _WRITTEN_AT_ONCE)):
        yield comma + _json(some)[1:-1]
        comma = ","
    yield f"]{after}"


def _conflict_entry(conflict: Resolution) -> dict[str, Any]:
    return vars(conflict) | {
        "kind": _KIND_NAMES[conflict.kind],
        "wasted_j": plain_number(conflict.wasted_j),
        "saved_j": plain_number(conflict.saved_j),
    }


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
