"""Carrying a journal over to a changed floor, on a copy that then takes its place."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import POD
from rmfs_fleet.storage.journal import formats
from rmfs_fleet.storage.journal.backup import back_up, journal_in
from rmfs_fleet.storage.journal.cells import shift_cells, unaccounted
from rmfs_fleet.storage.journal.database import (
    FILE_NAME,
    OtherWarehouseError,
    overwrite,
    reading,
    without_fleet,
)
from rmfs_fleet.storage.journal.floor import FloorJournal
from rmfs_fleet.storage.journal.floor_change import FloorChange
from rmfs_fleet.storage.journal.migration_summary import summary
from rmfs_fleet.storage.journal.obstacles import Obstacle, cell_in_the_way, obstacles
from rmfs_fleet.storage.journal.picking import add_pods
from rmfs_fleet.storage.journal.work import WorkJournal

_CAUSES_SHOWN = 5


def migrate(
    state: Path,
    old: Scenario,
    new: Scenario,
    shift: tuple[int, int] | None = None,
    say: Callable[[str], None] = print,
    *,
    is_dry_run: bool = False,
) -> Path | None:
    """Says what it will do, and returns the backup. With an `InputError`, nothing has changed."""
    file = journal_in(state)
    if max(map(abs, shift or (0,))) > limits.CELLS:
        raise InputError(f"--shift must be within {limits.CELLS:,} cells either way")
    # The old fleet may have had picking only by the tables that it was given.
    change = FloorChange(replace(old, picking=new.picking), new, shift or (0, 0))
    try:
        with nullcontext() if is_dry_run else without_fleet(state), TemporaryDirectory() as folder:
            draft = Path(folder, FILE_NAME)
            back_up(state, draft, keeps_name=True)
            try:
                lines = _carry_over(draft, change, is_shift_given=shift is not None)
            except InputError as error:
                cause = str(error).replace(str(draft), str(file))
                raise InputError(f"{cause}\nNothing was changed.") from None
            for line in lines:
                say(line)
            if is_dry_run:
                return None
            names = (state / f"before-migration-{number}.sqlite" for number in count(1))
            backup = next(name for name in names if not name.exists())
            back_up(state, backup)
            overwrite(file, draft)
            return backup
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{file} cannot be migrated, and is as it was: {error}") from None


def _carry_over(draft: Path, change: FloorChange, is_shift_given: bool) -> list[str]:
    with closing(_open_as_old(draft, change)) as journal:
        if unknown := ", ".join(unaccounted(journal.sql)):
            raise InputError(f"{draft} has columns that this release cannot carry over: {unknown}")
        _refuse(draft, obstacles(journal, change), change, is_shift_given)
        lines = list(summary(journal, change))
        _rewrite(journal, change)
    _require_that_it_opens(draft, change.new)
    return lines


def _open_as_old(draft: Path, change: FloorChange) -> FloorJournal:
    try:
        return FloorJournal(draft.parent, change.old)
    except OtherWarehouseError:
        with reading(draft) as sql:
            (stored,) = sql.execute("SELECT fingerprint FROM warehouse").fetchone()
            needed = "grid and the AGVs" if formats.version_of(sql) == 1 else "grid"
    if stored == formats.fingerprint(change.new):
        raise InputError(f"{draft} is of the new grid already, so run the new scenario on it.")
    raise InputError(
        f"{draft} is the journal of another warehouse than the old scenario's. "
        f"As OLD.yaml, give the one with the {needed} that it last ran with."
    )


def _refuse(
    draft: Path, found: Iterable[Obstacle], change: FloorChange, is_shift_given: bool
) -> None:
    """A shift that was forgotten could give each pod another's stock, and lose none."""
    causes = defaultdict(list)
    for cause, advice in found:
        causes[advice].append(cause)
    lines = list(_listed(causes))
    if (lines or not is_shift_given) and (better := change.better_shift()):
        lines.insert(
            0,
            "Every pod, station and charger is kept with `--shift {} {}`, ".format(*better)
            + "but not with `--shift {} {}`. Give the one that you mean.".format(*change.shift),
        )
    if lines:
        title = f"{draft} cannot be carried over. Cells are those of the old floor."
        raise InputError("\n".join([title, *lines]))


def _listed(causes: dict[str, list[str]]) -> Iterator[str]:
    for advice, alike in causes.items():
        yield from (f"- {cause}" for cause in alike[:_CAUSES_SHOWN])
        if len(alike) > _CAUSES_SHOWN:
            yield f"- And {len(alike) - _CAUSES_SHOWN:,} more like these."
        yield f"  {advice}"


def _rewrite(journal: FloorJournal, change: FloorChange) -> None:
    lost = [(each[0].agv,) for each in journal.read_agvs() if cell_in_the_way(each, change)]
    with journal.writing() as sql:
        # Without pods, the journal has yet to be used with picking, and will then take them all.
        has_pods = sql.execute("SELECT 1 FROM pods").fetchone()
        sql.executemany("DELETE FROM agvs WHERE id = ?", lost)
        shift_cells(sql, change)
        add_pods(sql, change.new, change.added(POD) if has_pods else ())
        # The next run is a new one. Until it has begun, it would tally picks at lost stations.
        sql.execute("UPDATE picks SET is_earlier = 1 WHERE picked IS NOT NULL")
        sql.execute("UPDATE warehouse SET fingerprint = ?", [formats.fingerprint(change.new)])
        last = sql.execute("SELECT at_s FROM events ORDER BY id DESC LIMIT 1").fetchone()
        journal.events.now_s = last[0] if last else 0.0
        journal.events.tell("floor_changed", shift=change.shift)


def _require_that_it_opens(draft: Path, new: Scenario) -> None:
    """By the checks that a fleet starts with. They may write, so they get a copy of their own."""
    trial = draft.parent / "trial" / FILE_NAME
    back_up(draft.parent, trial)
    try:
        WorkJournal(trial.parent, new).close()
        with closing(FloorJournal(trial.parent, new)) as journal:
            journal.follow_scenario()
    except InputError as error:
        cause = str(error).replace(str(trial), "the journal")
        raise InputError(
            f"the new scenario could not start on {draft}: {cause}. Correct the new scenario, "
            "whose own cells are not shifted for it."
        ) from None
