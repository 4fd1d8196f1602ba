"""`rmfs-fleet sim`."""

import math
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rmfs_fleet.cli import display, options
from rmfs_fleet.cli.planning import require_outputs, search
from rmfs_fleet.execution.errors import RunError
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.nodes.parameters import Value, parse
from rmfs_fleet.reporting.figures import counted, describe

if TYPE_CHECKING:
    from rmfs_fleet.msg import Progress

_OUT_FOLDER = Path("out")
_NO_ROS = (
    "`sim` needs ROS 2, and {missing} is not installed. Install this package with its `ros` extra "
    '(in a checkout: pip install ".[ros]"), or build it with colcon on your own ROS 2. '
    "`sim --in-process` and `plan` need no ROS."
)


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
    from rmfs_fleet.nodes.preflight import preflight
    from rmfs_fleet.reporting.picture import draw_routes, picture_format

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
        _require_ros()
    out = out or _OUT_FOLDER / f"{scenario_path.stem}.json"
    # A device or a pipe has no folder of the user's to put a picture in.
    is_file = out.is_file() or not out.exists()
    picture = picture or (out if is_file else _OUT_FOLDER / scenario_path.name).with_suffix(".png")
    picture_format(picture)
    require_outputs(scenario_path, {"--out": out, "--picture": picture})

    display.note(f"Simulating {describe(scenario)}.")
    try:
        if in_process:
            run = _run_in_process(scenario, settings, float(parse("speed", speed)))
        else:
            run = _run_on_ros(values | {"scenario": str(scenario_path.resolve())})
    except RunError as error:
        display.note(f"error: {error}")
        raise typer.Exit(1) from error

    served = sum(len(route.jobs) for route in run.routes)
    display.say(
        f"{counted(served, 'task')} served; {counted(len(run.conflicts), 'conflict')} settled."
    )
    display.show_objectives(run.objectives)
    write_run(out, run)
    display.say(f"Run record: {out}")
    draw_routes(scenario, run, picture)
    display.say(f"Picture: {picture}")
    if faults := audit(scenario, run):
        display.show_faults(faults)
        display.note("error: this run fails its audit; please report it")
        raise typer.Exit(1)


def _require_ros() -> None:
    try:
        import rmfs_fleet.nodes.session  # noqa: F401
    except ModuleNotFoundError as error:
        raise InputError(_NO_ROS.format(missing=error.name)) from error


def _run_in_process(scenario: Scenario, settings: Settings, speed: float) -> Run:
    from rmfs_fleet.simulation.in_process import simulate

    _, plan = search(scenario, settings)
    with display.progress("Driving") as report:

        def report_and_pace(fraction: float, text: str) -> None:
            report(fraction, text)
            if speed < math.inf:
                time.sleep(scenario.tick_s / speed)

        return simulate(scenario, plan, report_and_pace)


def _run_on_ros(values: dict[str, Value]) -> Run:
    from rmfs_fleet.nodes.names import free_namespace
    from rmfs_fleet.nodes.session import run_nodes

    with free_namespace() as namespace, _StageDisplay() as stages:
        if namespace != "/":
            display.note(f"Another simulation is running, so this one's topics are in {namespace}.")
        return run_nodes(values, namespace, stages.show)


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
