"""The executor's part of the journal: the AGVs, their pods, and what the operator has set."""

import json
import sqlite3
from collections.abc import Collection, Iterable
from pathlib import Path

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.model.roster import Member, StrayPod, on_the_floor
from rmfs_fleet.model.scenario import Load, Scenario
from rmfs_fleet.model.site import Site
from rmfs_fleet.model.steps import AgvState, Holding, Step, StepKind, pods_moved, tasks_picked
from rmfs_fleet.model.trips import read_job_name
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.storage.journal.database import Database, JournalError
from rmfs_fleet.storage.journal.picking import keep_reported_places
from rmfs_fleet.storage.journal.work import TaskTable


class FloorJournal(Database):
    """A pod that no AGV carries is in its own cell, unless the site has it as a stray."""

    def __init__(self, folder: Path, scenario: Scenario, role: str = "executor") -> None:
        super().__init__(folder, scenario, role)
        self._scenario, self._homes = scenario, {agv.id: agv.home for agv in scenario.agvs}
        self._written: dict[str, tuple[object, ...]] = {}
        try:
            with self.writing() as sql:
                keep_reported_places(sql)
        except JournalError as error:
            self.close()
            raise InputError(str(error)) from None

    def read_agvs(self) -> list[Holding]:
        holdings, rows = [], self.sql.execute("SELECT * FROM agvs")
        for agv, done, x, y, load, task, pod_x, pod_y, recall, granted, served in rows:
            pod = None if pod_x is None else (pod_x, pod_y)
            steps = (
                Step(StepKind(kind), (cell[0], cell[1]), start, read_job_name(job))
                for kind, cell, start, job in json.loads(granted)
            )
            state = AgvState(agv, done, (x, y), Load(load), read_job_name(task), pod, recall=recall)
            state.served = tuple(map(read_job_name, json.loads(served)))
            holdings.append((state, tuple(steps)))
        return holdings

    def write_agvs(self, holdings: Iterable[Holding]) -> None:
        rows = {
            state.agv: (
                state.agv,
                state.steps_done,
                *state.cell,
                int(state.load),
                state.task,
                *(state.pod or (None, None)),
                state.recall,
                json.dumps(granted),
                # Only these tell where a pod stands, until the allocator has heard of them.
                json.dumps(state.served) if self._scenario.picking else "[]",
            )
            for state, granted in holdings
        }
        if changed := [row for agv, row in rows.items() if row != self._written.get(agv)]:
            with self.writing() as sql:
                sql.executemany(
                    "REPLACE INTO agvs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", changed
                )
            self._written = rows

    def read_site(self) -> Site:
        """Where the scenario has changed an AGV's home since, the scenario holds."""
        for _, closed, out, is_paused, roster, strays in self.sql.execute("SELECT * FROM site"):
            members = []
            for agv, (x, y), is_off, removals, served, listed in json.loads(roster):
                home = self._homes.get(agv)
                home = home if home and list(home) != listed else (x, y)
                members.append(
                    Member(agv, home, is_off, removals, tuple(map(read_job_name, served)))
                )
            return Site(
                frozenset((x, y) for x, y in json.loads(closed)),
                frozenset(json.loads(out)),
                bool(is_paused),
                tuple(members),
                tuple(StrayPod(tuple(pod), tuple(cell)) for pod, cell in json.loads(strays)),
            )
        return Site()

    def write_site(self, site: Site) -> None:
        """AGVs that are off the floor lose their cells in the same transaction."""
        with self.writing() as sql:
            self._write_site(sql, site, [each.agv for each in site.roster if each.is_off_floor])

    def follow_scenario(self, pods_are_back: bool = False) -> list[str]:
        """Forget the AGVs that the scenario no longer lists, and say what became of their pods.

        A pod is taken to stand where its AGV last was, unless `pods_are_back`, as in a new
        simulation. Raises `InputError`.
        """
        site, holdings, notes = self.read_site(), self.read_agvs(), []
        rows = self.sql.execute("SELECT roster FROM site").fetchall()
        added = {agv for (text,) in rows for agv, *_, listed in json.loads(text) if not listed}
        named = {*site.out_of_service, *(each.agv for each in site.roster)}
        gone = (named | {state.agv for state, _ in holdings}) - self._homes.keys() - added
        strays = list(site.strays)
        picked = [task for each in site.roster if each.agv in gone for task in each.served]
        for state, granted in (each for each in holdings if each[0].agv in gone):
            picked += tasks_picked(state)
            note = f"{state.agv} is no longer in the scenario, so it counts as off the floor."
            if state.pod:
                fate = "counts as served" if tasks_picked(state) else "goes to another AGV"
                note += f" Its task {state.task} {fate}."
            for pod in pods_moved(self._scenario, (state, granted)):
                if pods_are_back:
                    note += f" The simulation puts the pod {list(pod)} back in its place."
                else:
                    strays.append(StrayPod(pod, state.cell))
                    note += (
                        f" The pod {list(pod)} is taken to stand in {list(state.cell)}, which is "
                        f"closed until `rmfs-fleet site pod-back {pod[0]} {pod[1]}`."
                    )
            notes.append(note)
        roster = tuple(each for each in site.roster if each.agv not in gone)
        self._require_own_homes(roster)
        if gone or roster:
            site = Site(site.closed, site.out_of_service - gone, site.is_paused, roster, (*strays,))
            try:
                with self.writing() as sql:
                    self._write_site(sql, site, gone)
                    for task in picked:
                        TaskTable(self).serve(task)
            except JournalError as error:
                raise InputError(str(error)) from None
        return notes

    def _require_own_homes(self, roster: Iterable[Member]) -> None:
        residents: dict[Cell, str] = {}
        for agv in on_the_floor(self._scenario, roster):
            if (first := residents.setdefault(agv.home, agv.id)) != agv.id:
                raise InputError(
                    f"with the AGVs added in {self.name}, {first} and {agv.id} "
                    f"share the home {list(agv.home)}"
                )

    def _write_site(self, sql: sqlite3.Connection, site: Site, gone: Collection[str]) -> None:
        roster = [(*each, self._homes.get(each.agv)) for each in site.roster]
        lists = sorted(site.closed), sorted(site.out_of_service), roster, site.strays
        closed, out, members, strays = map(json.dumps, lists)
        row = closed, out, site.is_paused, members, strays
        sql.execute("REPLACE INTO site VALUES (0, ?, ?, ?, ?, ?)", row)
        sql.executemany("DELETE FROM agvs WHERE id = ?", [(agv,) for agv in gone])
        self._written = {agv: each for agv, each in self._written.items() if agv not in gone}
