"""`rmfs-fleet import`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.analysis.report.figures import describe
from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.generate import given
from rmfs_fleet.cli.planning import require_outputs, warn_of_cut_cells
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.words import counted

_SAMPLE_TASKS = 36


def _how_many(help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="N", help=help_text)
    return option


def import_map(
    context: typer.Context,
    map_path: Annotated[
        Path, typer.Argument(metavar="MAP", help="A ROS map's YAML, LIF's JSON, .map, CSV or xlsx.")
    ],
    out: Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario to write.")],
    tasks: options.Tasks = None,
    column: options.Columns = None,
    keepout: Annotated[
        Path | None, typer.Option(metavar="MASK", help="The YAML of a Nav2 keepout mask.")
    ] = None,
    cell_m: Annotated[
        float, typer.Option(metavar="M", help="The side of a cell. LIF has its own.")
    ] = 1.0,
    pods: Annotated[
        int | None, _how_many("Pods to add. By default, fill a map that has none.")
    ] = None,
    block: Annotated[
        str | None, typer.Option(metavar="WxH", help="The size of a block of pods, such as 7x2.")
    ] = None,
    stations: Annotated[
        int | None, _how_many("Stations to add. By default a few, if it has none.")
    ] = None,
    stow_stations: Annotated[int, _how_many("Stations to add, at which goods are stowed.")] = 0,
    chargers: Annotated[int, _how_many("Chargers to add.")] = 0,
    agvs: Annotated[int | None, _how_many("AGVs to add. By default 5, if it has none.")] = None,
    drive_under_pods: Annotated[
        bool, typer.Option("--drive-under-pods", help="Empty AGVs fit under pods.")
    ] = False,
    random_tasks: Annotated[int, _how_many("Without --tasks, make up this many.")] = _SAMPLE_TASKS,
    seed: Annotated[int, _how_many("Decides those tasks.")] = 0,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The preview. By default, beside the scenario."),
    ] = None,
) -> None:
    """Make a scenario from a floor map, and draw a preview of it."""
    from rmfs_fleet.analysis.report.picture import draw_floor, picture_format
    from rmfs_fleet.model import limits
    from rmfs_fleet.storage.formats.maps import read_map
    from rmfs_fleet.storage.formats.maps.keepout import with_keepout
    from rmfs_fleet.storage.formats.scenario import (
        TaskFile,
        require_valid,
        usable_pods,
        write_with_tables,
    )
    from rmfs_fleet.storage.layout import generate
    from rmfs_fleet.storage.layout.furnish import Furniture, furnish, with_what_tasks_name
    from rmfs_fleet.storage.layout.spots import NoRoomError
    from rmfs_fleet.storage.layout.typical import with_typical_agvs

    if not 0.001 <= cell_m <= 1000:
        raise InputError(f"--cell-m must be from 0.001 to 1,000, not {cell_m}")
    generate.require_within("--random-tasks", random_tasks, 0, limits.TASKS)
    wanted = Furniture(
        pods=pods,
        block=_size_of(block),
        stations=stations,
        stow_stations=stow_stations,
        chargers=chargers,
        agvs=agvs,
    )
    picture = picture or out.parent / f"{out.stem}_preview.png"
    picture_format(picture)
    floor = read_map(map_path, cell_m if given(context, ["cell_m"]) else None)
    table = TaskFile(tasks, column or ()) if tasks else None
    if keepout:
        floor = with_keepout(floor, keepout)
    inputs = {"the map": map_path, "the map's image": floor.image, "--tasks": tasks}
    inputs |= {"--keepout": keepout, "the mask's image": floor.mask_image}
    require_outputs(inputs, {"--out": out, "--picture": picture})
    warehouse = with_what_tasks_name(floor.warehouse, table.tasks if table else ())
    is_filled = wanted.fills(warehouse) and not warehouse.pods
    try:
        scenario = replace(
            furnish(warehouse, floor.homes, wanted), drive_under_pods=drive_under_pods
        )
        if is_filled:
            scenario = with_typical_agvs(scenario)
        require_valid(scenario)
        if not (scenario.warehouse.stations and scenario.warehouse.pods):
            raise InputError("the scenario would have no station, or no pod")
    except InputError as error:
        size = f"{warehouse.width} x {warehouse.height} cells of {warehouse.cell_m:g} m"
        advice = f". It has {size}; {floor.if_too_small}" * isinstance(error, NoRoomError)
        raise InputError(f"{map_path}: {error}{advice}") from error
    # The preview comes first: it shows why a task does not fit.
    draw_floor(scenario, picture)
    display.say(f"Preview: {picture}")
    if table:
        scenario = table.put_into(scenario)
    usable = usable_pods(scenario)
    if not usable:
        raise InputError(
            f"{map_path}: no pod can be fetched and brought to a station; see the preview"
        )
    if not table:
        scenario = replace(scenario, tasks=generate.random_tasks(usable, random_tasks, seed))
    pods_in_all, stations_in_all = scenario.warehouse.pods, scenario.warehouse.all_stations
    if walled_in := sorted(set(pods_in_all) - set(usable)):
        shut = counted(len(walled_in), "pod")
        display.note(f"No way leads to {shut}, such as the one at {list(walled_in[0])}.")
    warn_of_cut_cells(scenario)
    write_with_tables(out, scenario, comments={} if is_filled else None)
    things = f"{counted(len(pods_in_all), 'pod')} and {counted(len(stations_in_all), 'station')}"
    display.say(f"Wrote {out}: {describe(scenario)}, with {things}.")


def _size_of(block: str | None) -> tuple[int, int] | None:
    if block is None:
        return None
    if not (size := re.fullmatch(r"(\d{1,6})[xX](\d{1,6})", block)):
        raise InputError(f"--block must be a width and a depth, such as 7x2, not {block!r}")
    return int(size[1]), int(size[2])
