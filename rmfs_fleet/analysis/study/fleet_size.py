"""The table and the plot of figures against the number of AGVs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rmfs_fleet.analysis.study.comparison import Case, Comparison
from rmfs_fleet.analysis.study.comparison_tables import write_csv
from rmfs_fleet.model.words import counted
from rmfs_fleet.storage.formats.files import atomic_write

TABLE, PLOT = "fleet_size.csv", "fleet_size.png"
_RATE, _BUSY = "Items an hour", "pickers_busy_percent"
_LATENCIES = ("mean_latency_s", "p95_latency_s")
_OF_TASKS = ("makespan_s", *_LATENCIES, "total_energy_j")
_OF_PICKING = (
    "items_per_hour",
    "items_per_trip",
    _BUSY,
    *_LATENCIES,
    "makespan_s",
    "total_energy_j",
)
_Columns = dict[str, np.ndarray]


def write_sizes(
    comparison: Comparison, folder: Path, has_picking: bool, wanted: float | None
) -> None:
    """Of the cases with the answer's stations and chargers. `wanted` is in items an hour."""
    cases = [each for each in comparison.shown.line(comparison.cases, "agvs") if not each.failures]
    columns = {"agvs": np.array([case.equipment["agvs"] for case in cases])}
    columns |= {name: _means(cases, name) for name in (_OF_PICKING if has_picking else _OF_TASKS)}
    rounded = (each.round(2 if name == "items_per_trip" else 1) for name, each in columns.items())
    write_csv(
        folder / TABLE, [dict(zip(columns, row, strict=True)) for row in zip(*rounded, strict=True)]
    )
    marked = comparison.chosen.equipment["agvs"] if comparison.chosen else None
    _write_plot(folder / PLOT, columns, marked, wanted)


def _means(cases: Sequence[Case], name: str) -> np.ndarray:
    figure, scale = ("picker_busy_share", 100) if name == _BUSY else (name, 1)
    return np.array([scale * case.mean(figure) for case in cases])


def _write_plot(path: Path, columns: _Columns, marked: int | None, wanted: float | None) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    panels = _panels(columns)
    figure = Figure(figsize=(4 * len(panels), 3.8), layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for (label, values), style in zip(lines.items(), ("o-", "s--"), strict=False):
            axes.plot(columns["agvs"], values, style, markersize=4, label=label)
        top = max(1, *map(max, lines.values()))
        if wanted and title == _RATE:
            axes.axhline(wanted, color="#d55e00", linewidth=1, label="wanted")
            top = max(top, wanted)
        if marked:
            axes.axvline(marked, color="#52606d", linestyle=":", label=counted(marked, "AGV"))
        axes.set(title=title, xlabel="AGVs", ylim=(0, 1.08 * top))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False)
    with atomic_write(path) as file:
        figure.savefig(file, format="png", dpi=130)


def _panels(columns: _Columns) -> dict[str, _Columns]:
    latency = {"mean": columns["mean_latency_s"], "95th percentile": columns["p95_latency_s"]}
    if "items_per_hour" in columns:
        return {
            _RATE: {"": columns["items_per_hour"]},
            "Items a trip": {"": columns["items_per_trip"]},
            "Pickers busy, %": {"": columns[_BUSY]},
            "Latency, s": latency,
        }
    return {
        "Makespan, s": {"": columns["makespan_s"]},
        "Task latency, s": latency,
        "Total energy, kJ": {"": columns["total_energy_j"] / 1000},
    }
