"""The replay page: one HTML file that needs nothing else."""

import base64
import hashlib
import json
from importlib.resources import files
from pathlib import Path
from string import Template

from rmfs_fleet.analysis.report.page.content import content_of
from rmfs_fleet.analysis.report.performance import Performance
from rmfs_fleet.analysis.report.scene import scene_of
from rmfs_fleet.analysis.report.summary.of_a_run import summary_of
from rmfs_fleet.analysis.report.summary.page import summary_html, summary_style
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.formats.files import write_text

_SCRIPTS = ("run.js", "picks.js", "search.js", "replay.js", "timeline.js", "charts.js", "main.js")


def shared_script() -> str:
    """The drawing of the floor, which the live page has too."""
    return _joined("elements.js", "floor.js", "stage.js")


def shared_style() -> str:
    return _joined("shared.css")


def _joined(*names: str) -> str:
    return "".join(files(__name__).joinpath(name).read_text("utf-8") for name in names)


def write_page(path: str | Path, scenario: Scenario, run: Run, title: str = "Fleet run") -> None:
    """Write the page atomically. Raises `InputError` if the run is not of this scenario."""
    scene_of(scenario, run)
    write_page_of(path, Performance(scenario, run), title)


def write_page_of(path: str | Path, done: Performance, title: str) -> None:
    """For a run whose figures are at hand, and need not be worked out again."""
    script, scenario = shared_script() + _joined(*_SCRIPTS), done.scenario
    # Users' text reaches the script only as JSON, in which no tag can begin.
    content = json.dumps(content_of(done, title), separators=(",", ":"))
    brief = f"<section>{summary_html(summary_of(done))}</section>" if scenario.picking else ""
    page = Template(_joined("page.html")).substitute(
        style=shared_style() + _joined("page.css") + summary_style(),
        brief=brief,
        content=content.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)
