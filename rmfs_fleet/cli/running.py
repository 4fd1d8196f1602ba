"""What `sim` and `serve` share: the nodes' parameters, their progress, and the result."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from rmfs_fleet.cli import display, options
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.settings import Settings
from rmfs_fleet.model.words import counted
from rmfs_fleet.ros.bringup.http import tried_address
from rmfs_fleet.ros.bringup.parameters import BROKER, HTTP, SET_BY_LAUNCHERS, TABLES, Value, parse
from rmfs_fleet.ros.bringup.setups import Setup

if TYPE_CHECKING:
    from rmfs_fleet.analysis.report.ending import Ending
    from rmfs_fleet.analysis.report.performance import Performance
    from rmfs_fleet.model.plan import Run
    from rmfs_fleet.model.scenario import Scenario
    from rmfs_fleet.msg import Progress

_PATHS = {"scenario", *TABLES, "state"} - {"day", "column"}
_HAVE_OPTIONS = {
    *_PATHS,
    *TABLES,
    *HTTP,
    "out",
    "speed",
    "until_done",
    "gazebo_window",
    "plugins",
    *vars(Settings()),
}


def node_values(
    setup: Setup,
    settings: Settings,
    paths: Mapping[str, Path | str | None],
    assignments: Sequence[str],
    plugins: Sequence[str] = (),
) -> dict[str, Value]:
    """`assignments` are the NAME=VALUE of `--param`. No error repeats a value: it may be secret."""
    values: dict[str, Value] = {k: v for k, v in vars(settings).items() if v is not None}
    values |= {name: str(path) for name, path in paths.items() if path}
    for plugin in plugins:
        if "," in plugin:
            raise InputError(f"{plugin}: a plug-in's path cannot have a comma")
    values |= {"plugins": ",".join(plugins)} if plugins else {}
    fixed = _HAVE_OPTIONS | SET_BY_LAUNCHERS | set(BROKER if setup.simulator else ())
    known = sorted(setup.parameters - fixed - setup.presets.keys())
    for assignment in assignments:
        name, is_whole, value = assignment.partition("=")
        if not is_whole or name not in known:
            raise InputError(
                f"--param takes NAME=VALUE; with these robots, NAME is one of {', '.join(known)}"
            )
        values[name] = parse(name, value)
    return values


def http_values(web: options.Web) -> dict[str, str]:
    given = {
        "http_token_file": web.token_file,
        "http_read_token_file": web.read_token_file,
        "http_origins": ",".join(web.http_origin or ()),
    }
    values = {name: str(each) for name, each in given.items() if each}
    if web.http is None:
        if values:
            raise InputError("a token's file and --http-origin are of use only with --http")
        return {}
    return values | {"http": tried_address(values | {"http": web.http})}


def run_on_ros(
    setup: Setup,
    values: Mapping[str, Value],
    namespace: str = "",
    should_stop: Callable[[], bool] = bool,
) -> "Ending":
    from rmfs_fleet.ros.bringup.namespaces import held_namespace
    from rmfs_fleet.ros.bringup.session import Listeners, run_nodes

    # The nodes run in a folder of their own.
    paths = [name for name in values if name in _PATHS or name.endswith("_file")]
    values = {**values, **{n: str(Path(str(values[n])).resolve()) for n in paths if values[n]}}
    with held_namespace(namespace, bool(setup.simulator)) as held, _StageDisplay() as stages:
        if not namespace and held != "/":
            display.note(f"Another fleet is running, so this one's topics are in {held}.")
        return run_nodes(setup, values, held, Listeners(stages.show, display.note, should_stop))


def show_ending(
    scenario: "Scenario", ending: "Ending", setup: Setup, may_read_paths: bool = False
) -> "Performance | None":
    from rmfs_fleet.analysis.report.ending import what_is_done, what_is_missing

    done = None
    if run := ending.run:
        display.say(
            f"{what_is_done(scenario, run)}; {counted(len(run.conflicts), 'conflict')} settled."
        )
        missing = what_is_missing(scenario, run)
        if missing:
            display.say(f"The run is unfinished, with {missing}. Its figures so far:")
        if setup.simulator:
            _tell_of_overtime(scenario, run)
        done = display.show_run(scenario, run, may_read_paths)
        if setup.robots != "grid" and not (missing or ending.left_undone):
            _compare_with_plan(scenario, run)
    if ending.remark:
        display.say(ending.remark)
    return done


def _tell_of_overtime(scenario: "Scenario", run: "Run") -> None:
    if not ((day := scenario.day) and run.picking):
        return
    done = [(each.at_s, each.station) for each in run.picking.picks]
    done += [(each.at_s, each.station) for each in run.picking.stows]
    ends_s = {cell: day.shift_at(cell)[1] for cell in scenario.warehouse.all_stations}
    if late_s := [at_s for at_s, station in done if at_s > ends_s[station]]:
        count, last = f"{len(late_s):,} of {len(done):,}", day.clock(max(late_s))
        display.say(f"Overtime: {count} picks and stows came after hours, the last at {last}.")


def _compare_with_plan(scenario: "Scenario", run: "Run") -> None:
    """Only if the plan was for the very same tasks and AGVs."""
    has_other_tasks = run.submitted or run.withdrawn or any(task.at_s for task in scenario.tasks)
    has_other_agvs = any(
        route.part_jobs
        or any(placement.tick or not placement.cell for placement in route.placements)
        for route in run.routes
    )
    if (
        run.front
        and (planned_s := run.front[0].max_time_s)
        and not (has_other_tasks or has_other_agvs)
    ):
        ratio = run.objectives.max_time_s / planned_s
        display.say(f"The makespan is {ratio:.2f} times the planned {round(planned_s, 1):,.10g} s.")


class _StageDisplay(ExitStack):
    """One progress bar for each stage. Nodes report on their own, so late news is dropped."""

    _stage = -1
    _report: display.Report | None = None

    def show(self, progress: "Progress") -> None:
        if progress.stage == progress.NOTICE:
            display.note(progress.text)
        elif progress.stage > self._stage:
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
