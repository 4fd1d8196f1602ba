"""`rmfs-fleet study compare`."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli.comparing import MOST_CASES, Studying, finish
from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError

if TYPE_CHECKING:
    from rmfs_fleet.analysis.study.comparison import Value

_WORDS = {"true": True, "false": False, "null": None}
_RANGE = re.compile(r"(\d{1,9})(?:\.\.(\d{1,9})(?::([1-9]\d{0,8}))?)?")


def compare(
    scenario_paths: Annotated[
        list[Path], typer.Argument(metavar="SCENARIO...", help="One or more scenarios, in YAML.")
    ],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=V1,V2",
            help="A scenario's key, or agvs, stations, chargers or volume. May be repeated.",
        ),
    ] = None,
    repeats: Annotated[
        int, typer.Option(metavar="N", help="Runs of each case, each with other draws.")
    ] = 5,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the runs, tables and report are kept.")
    ] = Path("out/compare"),
    *,
    studying: Studying,
) -> None:
    """Run scenarios and values side by side, with confidence intervals.

    Every combination is a case. The same command resumes a comparison that was stopped.
    """
    values = _values_of(vary or ())
    if (count := len(scenario_paths) * math.prod(map(len, values.values()))) > MOST_CASES:
        raise InputError(f"that makes {count:,} cases, and the limit is {MOST_CASES:,}")
    setup = studying.setup(scenario_paths, repeats, {})
    from rmfs_fleet.analysis.study.conclusion import the_best
    from rmfs_fleet.analysis.study.experiment import Variant

    variants = [
        Variant(name, dict(zip(values, each, strict=True)))
        for name, each in product(setup.scenarios, product(*values.values()))
    ]
    first, *_ = map(setup.shape_of, variants)  # A wrong one is refused before any is run.
    with studying.experiment(setup, out) as experiment:
        cases = experiment.run(variants, repeats)
    finish(experiment, cases, lambda: the_best(cases, first), out)


def whole_numbers(text: str, flag: str, least: int = 1) -> list[int]:
    numbers: dict[int, None] = {}
    for part in text.split(","):
        found = _RANGE.fullmatch(part.strip())
        if not (found and least <= int(found[1]) <= int(found[2] or found[1]) <= limits.AGVS):
            raise InputError(
                f"{flag} must be like 4..40, 4..40:4 or 5,10,20, from {least} to {limits.AGVS:,}"
            )
        numbers |= dict.fromkeys(
            range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        )
    return list(numbers)


def _values_of(flags: Sequence[str]) -> "dict[str, list[Value]]":
    values: dict[str, list[Value]] = {}
    for flag in flags:
        key, _, text = map(str.strip, flag.partition("="))
        parts = [part.strip() for part in text.split(",")]
        if not (key and all(parts)):
            raise InputError(
                f"--vary must be like picking.item_s=8,10 or agvs=4..12:2, not {flag!r}"
            )
        if key in values:
            raise InputError(f"--vary has {key} twice; list its values once, such as {key}=1,2")
        each = whole_numbers(text, f"--vary {key}", 0) if ".." in text else map(_value_of, parts)
        values[key] = list(dict.fromkeys(each))
    return values


def _value_of(text: str) -> "Value":
    for kind in (int, float):
        with suppress(ValueError):
            number: float = kind(text)
            return number
    return _WORDS.get(text.lower(), text)
