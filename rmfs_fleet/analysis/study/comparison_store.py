"""A comparison's folder. A run is kept under a digest of all that decides it, so none is stale."""

from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from rmfs_fleet.analysis.study._json_files import read_json, write_json
from rmfs_fleet.analysis.study.comparison import Outcome
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.plan import Run
from rmfs_fleet.storage.formats.files import require_writable
from rmfs_fleet.storage.formats.record import read_run, write_run

OUTPUTS = ("runs.csv", "summary.csv", "report.html", "report.xlsx")
_MANIFEST = "comparison.json"
_OUTCOME = TypeAdapter(Outcome)


def in_the_way(folder: Path) -> str:
    """A file of someone else's that a comparison would overwrite."""
    require_writable(folder / _MANIFEST)
    if (folder / _MANIFEST).exists():
        return ""
    return next((name for name in ("study.json", *OUTPUTS) if (folder / name).exists()), "")


class ComparisonStore:
    def __init__(self, folder: Path) -> None:
        self._runs, manifest = folder / "runs", folder / _MANIFEST
        if name := in_the_way(folder):
            raise InputError(f"{folder}: its {name} is not a comparison's; choose another --out")
        if manifest.exists():
            read_json(manifest, TypeAdapter(dict), "choose another --out")
        require_writable(self._runs / "next")
        write_json(manifest, {})

    def outcome(self, digest: str) -> Outcome | None:
        path = self._runs / f"{digest}.json"
        return read_json(path, _OUTCOME, "delete it to repeat that run") if path.exists() else None

    def has_record(self, digest: str) -> bool:
        return self._record_path(digest).exists()

    def record(self, digest: str) -> Run:
        try:
            return read_run(self._record_path(digest))
        except InputError as error:
            raise InputError(f"{error}; delete it to repeat that run") from error

    def save(self, digest: str, outcome: Outcome, run: Run | None) -> None:
        if run:
            write_run(self._record_path(digest), run)
        write_json(self._runs / f"{digest}.json", asdict(outcome))

    def _record_path(self, digest: str) -> Path:
        plain = self._runs / f"{digest}.record.json"  # As earlier releases wrote it.
        return plain if plain.exists() else plain.with_suffix(".json.gz")
