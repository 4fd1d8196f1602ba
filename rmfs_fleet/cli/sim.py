"""`rmfs-fleet sim`."""

import math
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.interrupts import immediate_exit
from rmfs_fleet.cli.planning import require_outputs, search
from rmfs_fleet.cli.remote import require_ros
from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.model.plan import Assignment, Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.nodes.parameters import Value, parse
from rmfs_fleet.reporting.figures import counted, describe

if TYPE_CHECKING:
    from rmfs_fleet.msg import Progress

_OUT_FOLDER = Path("out")


def sim(
    scenario_path: Annotated[
        Path | None,
        typer.Argument(metavar="[SCENARIO]", help="A scenario. By default, the paper's warehouse."),
    ] = None,
    speed: Annotated[
        str | None,
        typer.Option(metavar="X|max", help="Times real time. By default 1, and max in process."),
    ] = None,
    in_process: Annotated[
        bool, typer.Option("--in-process", help="Run the same parts without ROS.")
    ] = False,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep a journal here, and restart managers that die."),
    ] = None,
    out: options.Out = None,
    picture: options.Picture = None,
    allocator: options.Allocator = options.DEFAULTS.allocator,
    rule: options.Rule = options.DEFAULTS.rule,
    router: options.Router = options.DEFAULTS.router,
    prefer: options.Prefer = options.DEFAULTS.prefer,
    seed: options.Seed = options.DEFAULTS.seed,
    seconds: options.Seconds = None,
    evaluations: options.Evaluations = None,
) -> None:
    """Run the fleet on simulated AGVs, as ROS 2 nodes.

    The record goes to out/NAME.json by default, and the picture beside it.
    """
    from rmfs_fleet.audit import audit
    from rmfs_fleet.formats.record import write_run
    from rmfs_fleet.formats.scenario import default_scenario_path
    from rmfs_fleet.nodes.preflight import preflight, reserved_journal
    from rmfs_fleet.reporting.picture import draw_routes, picture_format
    from rmfs_fleet.reporting.service import service_figures

    settings = Settings(
        allocator=allocator,
        rule=rule,
        router=router,
        prefer=prefer,
        seed=seed,
        seconds=seconds,
        evaluations=evaluations,
    )
    scenario_path = scenario_path or default_scenario_path()
    if speed is None:
        speed = "max" if in_process else "1"
    values = {name: value for name, value in vars(settings).items() if value is not None}
    values |= {"scenario": str(scenario_path), "speed": speed}
    scenario = preflight(values)
    if not in_process:
        require_ros()
    out = out or _OUT_FOLDER / f"{scenario_path.stem}.json"
    # A device or a pipe has no folder of the user's to put a picture in.
    is_file = out.is_file() or not out.exists()
    picture = picture or (out if is_file else _OUT_FOLDER / scenario_path.name).with_suffix(".png")
    picture_format(picture)
    require_outputs(scenario_path, {"--out": out, "--picture": picture})

    try:
        with reserved_journal(state, scenario):
            display.note(f"Simulating {describe(scenario)}.")
            if in_process:
                pace = float(parse("speed", speed))
                run, left_undone = _run_in_process(scenario, settings, pace, state)
            else:
                paths = {"scenario": scenario_path, "state": state}
                values |= {name: str(path.resolve()) for name, path in paths.items() if path}
                run, left_undone = _run_on_ros(values)
    except RunError as error:
        display.note(f"error: {error}")
        raise typer.Exit(1) from error

    served = sum(len(route.jobs) for route in run.routes)
    display.say(
        f"{counted(served, 'task')} served; {counted(len(run.conflicts), 'conflict')} settled."
    )
    display.show_objectives(run.objectives)
    display.show_figures(service_figures(scenario, run))
    write_run(out, run)
    display.say(f"Run record: {out}")
    draw_routes(scenario, run, picture)
    display.say(f"Picture: {picture}")
    if left_undone:
        display.note(f"error: {left_undone}")
        raise typer.Exit(1)
    if faults := audit(scenario, run):
        display.show_faults(faults)
        display.note("error: this run fails its audit; please report it")
        raise typer.Exit(1)


def _run_in_process(
    scenario: Scenario, settings: Settings, speed: float, state: Path | None
) -> tuple[Run, str]:
    with immediate_exit():
        from rmfs_fleet.nodes.shortfall import shortfall
        from rmfs_fleet.planning.warmup import load_kernels
        from rmfs_fleet.simulation.fleet import SimulatedFleet
        from rmfs_fleet.simulation.in_process import Managers, simulate

        load_kernels(display.note)

    def allocate(batch: Scenario) -> Assignment:
        return search(batch, settings).chosen.assignment

    with Managers(scenario, settings, allocate, state) as managers, ExitStack() as bars:

        @cache
        def bar() -> display.Report:
            """Opened at the first tick, when the search's own bar has closed."""
            return bars.enter_context(display.progress("Driving"))

        def report_and_pace() -> None:
            bar()(*managers.dispatcher.progress())
            if speed < math.inf:
                time.sleep(scenario.tick_s / speed)

        run = simulate(SimulatedFleet(scenario, settings.seed), managers, report_and_pace)
        return run, shortfall(scenario, run, managers.dispatcher.status())


def _run_on_ros(values: dict[str, Value]) -> tuple[Run, str]:
    from rmfs_fleet.nodes.names import free_namespace
    from rmfs_fleet.nodes.session import run_nodes

    with free_namespace() as namespace, _StageDisplay() as stages:
        if namespace != "/":
            display.note(f"Another simulation is running, so this one's topics are in {namespace}.")
        return run_nodes(values, namespace, stages.show, display.note)


class _StageDisplay(ExitStack):
    """One progress bar for each stage. Nodes report on their own, so late news is dropped."""

    _stage = -1
    _report: display.Report | None = None

    def show(self, progress: "Progress") -> None:
        if progress.stage > self._stage:
            self.close()
            self._stage = progress.stage
            titles = {
                progress.SEARCHING: "Searching",
                progress.ROUTING: "Routing",
                progress.DRIVING: "Driving",
            }
            if title := titles.get(progress.stage):
                self._report = self.enter_context(display.progress(title))
            else:
                display.note(progress.text)
        if progress.stage == self._stage and self._report:
            self._report(progress.fraction, progress.text)
