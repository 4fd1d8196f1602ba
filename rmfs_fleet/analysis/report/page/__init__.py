"""The replay page: one HTML file that needs nothing else."""

import base64
import hashlib
import json
from importlib.resources import files
from pathlib import Path
from string import Template

from rmfs_fleet.analysis.report.page.content import content_of
from rmfs_fleet.model.plan import Run
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.storage.formats.files import write_text

_SCRIPTS = (
    "run.js",
    "elements.js",
    "floor.js",
    "picks.js",
    "replay.js",
    "timeline.js",
    "charts.js",
    "main.js",
)


def write_page(path: str | Path, scenario: Scenario, run: Run, title: str = "Fleet run") -> None:
    """Write the page atomically. Raises `InputError` if the run is not of this scenario."""
    folder = files(__name__)
    script = "".join(folder.joinpath(name).read_text("utf-8") for name in _SCRIPTS)
    # Users' text reaches the page only as JSON, in which no tag can begin.
    content = json.dumps(content_of(scenario, run, title), separators=(",", ":"))
    page = Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
        style=folder.joinpath("page.css").read_text("utf-8"),
        content=content.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)
