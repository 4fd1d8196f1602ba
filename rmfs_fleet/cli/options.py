"""The options that several commands share. `Settings` checks their values."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.cli.groups import OptionGroup
from rmfs_fleet.model.plugins import load_plugins
from rmfs_fleet.model.settings import (
    ALLOCATORS,
    DEFAULT_SECONDS,
    PREFERENCES,
    ROUTERS,
    RULES,
    Settings,
)

DEFAULTS = Settings()

ScenarioPath = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario, in YAML.")]
Allocator = Annotated[
    str,
    typer.Option(
        "--allocator", metavar="|".join((*ALLOCATORS, "NAME")), help="How tasks are given to AGVs."
    ),
]
Rule = Annotated[
    str,
    typer.Option(
        "--rule", metavar="|".join((*RULES, "NAME")), help="Who goes first in a conflict."
    ),
]
Plugins = Annotated[
    list[str] | None,
    typer.Option(
        "--plugin", metavar="FILE_OR_MODULE", help="Load your own policies. May be repeated."
    ),
]
Router = Annotated[
    str, typer.Option("--router", metavar="|".join(ROUTERS), help="How each route is found.")
]
Prefer = Annotated[
    str,
    typer.Option(
        "--prefer", metavar="|".join(PREFERENCES), help="Which plan of the Pareto front to take."
    ),
]
Seed = Annotated[
    int,
    typer.Option("--seed", metavar="N", help="The same seed and evaluations give the same plan."),
]
Seconds = Annotated[
    float | None,
    typer.Option(
        "--seconds", metavar="S", help=f"Search this long. With no budget: {DEFAULT_SECONDS:g} s."
    ),
]
Evaluations = Annotated[
    int | None,
    typer.Option("--evaluations", metavar="N", help="Search for this many routed assignments."),
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="RUN", help="Write the run record, in JSON; packed, if RUN ends in .gz."
    ),
]
Picture = Annotated[
    Path | None, typer.Option("--picture", metavar="FILE", help="Draw the routes, as PNG or SVG.")
]
State = Annotated[
    Path | None,
    typer.Option(
        "--state", metavar="DIR", help="Keep a journal here, and restart managers that die."
    ),
]
Http = Annotated[
    str | None,
    typer.Option("--http", metavar="[HOST:]PORT", help="Serve the live page and the HTTP routes."),
]
TokenFile = Annotated[
    Path | None,
    typer.Option(
        "--http-token-file", metavar="FILE", help="The token for --http. Or RMFS_FLEET_TOKEN."
    ),
]
ReadTokenFile = Annotated[
    Path | None,
    typer.Option(
        "--http-read-token-file",
        metavar="FILE",
        help="One that only reads. Or RMFS_FLEET_READ_TOKEN.",
    ),
]
HttpOrigins = Annotated[
    list[str] | None,
    typer.Option("--http-origin", metavar="URL", help="Where a proxy offers it. May be repeated."),
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="NAME=VALUE", help="Set a node's parameter. May be repeated."),
]
Tasks = Annotated[
    Path | None,
    typer.Option("--tasks", metavar="FILE", help="Take the tasks from this CSV or xlsx."),
]
Orders = Annotated[
    Path | None,
    typer.Option("--orders", metavar="FILE", help="Take the orders from this CSV or xlsx."),
]
Day = Annotated[
    str | None,
    typer.Option("--day", metavar="DATE|busiest", help="Take this one day of the tables' work."),
]
Stock = Annotated[
    Path | None,
    typer.Option("--stock", metavar="FILE", help="Take the pods' stock from this CSV or xlsx."),
]
Receipts = Annotated[
    Path | None,
    typer.Option("--receipts", metavar="FILE", help="Take the receipts from this CSV or xlsx."),
]
Skus = Annotated[
    Path | None,
    typer.Option(
        "--skus", metavar="FILE", help="Take the SKUs' sizes and barcodes from this CSV or xlsx."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="TABLE.COLUMN=NAME",
        help="Name a column, as in orders.sku=Material. May be repeated.",
    ),
]
RunPath = Annotated[Path, typer.Argument(metavar="RUN", help="A run record, in JSON.")]


@dataclass(frozen=True)
class Planning(OptionGroup):
    plugin: Plugins = None
    allocator: Allocator = DEFAULTS.allocator
    rule: Rule = DEFAULTS.rule
    router: Router = DEFAULTS.router
    prefer: Prefer = DEFAULTS.prefer
    seed: Seed = DEFAULTS.seed
    seconds: Seconds = None
    evaluations: Evaluations = None

    def load(self) -> tuple[Settings, Sequence[str]]:
        """The plug-ins are loaded first, since the settings may name their policies."""
        plugins = load_plugins(self.plugin)
        return Settings(**{name: getattr(self, name) for name in vars(DEFAULTS)}), plugins


@dataclass(frozen=True)
class Web(OptionGroup):
    http: Http = None
    token_file: TokenFile = None
    read_token_file: ReadTokenFile = None
    http_origin: HttpOrigins = None
