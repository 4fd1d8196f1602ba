"""`rmfs-fleet gazebo`."""

from pathlib import Path
from typing import Annotated

import typer

from rmfs_fleet.cli import display, options


def gazebo(
    scenario_path: options.ScenarioPath,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path(
        "out/gazebo"
    ),
    release: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Whose names to use: fortress, or harmonic for that and later ones.",
            show_default="the one installed, else harmonic",
        ),
    ] = None,
    drawn_pods: Annotated[
        bool,
        typer.Option(
            "--drawn-pods",
            help="Only draw the pods at rest. That is far faster, and needs the node "
            "gazebo_simulator.",
        ),
    ] = False,
) -> None:
    """Write a Gazebo world with its robots, and the configuration of ros_gz_bridge."""
    from rmfs_fleet.model.settings import require_one_of
    from rmfs_fleet.simulation.gazebo import write_gazebo
    from rmfs_fleet.simulation.gazebo.release import RELEASES, installed_release
    from rmfs_fleet.storage.formats.scenario import load_scenario

    if release is not None:
        require_one_of("--release", release, tuple(RELEASES))
    chosen = RELEASES[release] if release else installed_release()
    world, bridge = write_gazebo(
        load_scenario(scenario_path), out, chosen, are_pods_drawn=drawn_pods
    )
    display.say(f"World and robots: {world}")
    display.say(f"Bridge: {bridge}")
    pods = (
        "Pods are lifted only while the node gazebo_simulator runs."
        if drawn_pods
        else "Every pod is a free body, so a large floor is slow without --drawn-pods."
    )
    display.say(f"They are for Gazebo {chosen.name.title()}. {pods}")
