"""A study's folder: its settings, and one file for each finished trial."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from rmfs_fleet.analysis.study.design import COMPARED_RULES, RULE_TRIAL, Design, Trial
from rmfs_fleet.analysis.study.trial_result import TrialResult
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import read_text, require_writable, write_text

FORMAT = 1
_MOST_BYTES = 16 * 2**20  # Parsed, JSON takes up to 25 times its size.
_RESULT = TypeAdapter(TrialResult)
_Content = TypeVar("_Content")


class TrialStore:
    """Opening it claims an empty folder, or checks that the folder is this study's."""

    def __init__(self, folder: Path, design: Design) -> None:
        self._folder, self._design = folder, design
        manifest = folder / "study.json"
        require_writable(manifest)
        if manifest.exists():
            self._require_same(_read(manifest, TypeAdapter(Design), "choose another --out"))
        elif any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder}: is not empty and holds no study; choose another --out")
        else:
            _write(manifest, asdict(design))
        require_writable(self._path(design.trials()[0]).with_name("next"))

    def finished(self) -> dict[Trial, TrialResult]:
        trials = self._design.trials()
        return {trial: self._load(trial) for trial in trials if self._path(trial).exists()}

    def save(self, trial: Trial, result: TrialResult) -> None:
        _write(self._path(trial), asdict(result))

    def _load(self, trial: Trial) -> TrialResult:
        path, remedy = self._path(trial), "delete it to repeat that run"
        result = _read(path, _RESULT, remedy)
        expected = COMPARED_RULES if trial.method == RULE_TRIAL else (trial.method,)
        if set(result.plans) != set(expected) or len(set(map(len, result.plans.values()))) > 1:
            raise InputError(f"{path}: does not hold the plans of this run; {remedy}")
        return result

    def _path(self, trial: Trial) -> Path:
        return self._folder / "runs" / f"{trial.name}.json"

    def _require_same(self, stored: Design) -> None:
        wanted = asdict(self._design)
        if differences := [
            f"{name} {_shown(value)} there, {_shown(wanted[name])} here"
            for name, value in asdict(stored).items()
            if value != wanted[name]
        ]:
            raise InputError(
                f"{self._folder}: holds a study with other settings ({'; '.join(differences)}); "
                "repeat its settings, or choose another --out"
            )


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    return "not set" if value is None else str(value)


def _write(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT, **content}) + "\n")


def _read(path: Path, schema: TypeAdapter[_Content], remedy: str) -> _Content:
    text = read_text(path, _MOST_BYTES)
    try:
        content = json.loads(text)
        if (version := content["format"]) == FORMAT:
            return schema.validate_python(content)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged; {remedy}") from error
    raise InputError(f"{path}: has format {version!r}, and this release reads {FORMAT}; {remedy}")
