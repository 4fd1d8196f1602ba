"""A study's folder: its settings, and one file for each finished trial."""

from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from rmfs_fleet.analysis.study._json_files import read_json, write_json
from rmfs_fleet.analysis.study.design import COMPARED_RULES, RULE_TRIAL, Design, Trial
from rmfs_fleet.analysis.study.trial_result import TrialResult
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.storage.formats.files import require_writable

_RESULT = TypeAdapter(TrialResult)


class TrialStore:
    """Opening it claims an empty folder, or checks that the folder is this study's."""

    def __init__(self, folder: Path, design: Design) -> None:
        self._folder, self._design = folder, design
        manifest = folder / "study.json"
        require_writable(manifest)
        if manifest.exists():
            self._require_same(read_json(manifest, TypeAdapter(Design), "choose another --out"))
        elif any(not path.name.startswith(".") for path in folder.iterdir()):
            raise InputError(f"{folder}: is not empty and holds no study; choose another --out")
        else:
            write_json(manifest, asdict(design))
        require_writable(self._path(design.trials()[0]).with_name("next"))

    def finished(self) -> dict[Trial, TrialResult]:
        trials = self._design.trials()
        return {trial: self._load(trial) for trial in trials if self._path(trial).exists()}

    def save(self, trial: Trial, result: TrialResult) -> None:
        write_json(self._path(trial), asdict(result))

    def _load(self, trial: Trial) -> TrialResult:
        path, remedy = self._path(trial), "delete it to repeat that run"
        result = read_json(path, _RESULT, remedy)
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
