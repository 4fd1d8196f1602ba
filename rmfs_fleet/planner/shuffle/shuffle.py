"""Tasks and homeward ways as moves of the puzzle, under the rules for pods."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set

from rmfs_fleet.model.scenario import Load, Task
from rmfs_fleet.model.steps import LOAD_AFTER, StepKind
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.planner.shuffle.board import Board, Effort, OutOfEffortError, distances
from rmfs_fleet.planner.shuffle.layout import MOST_EFFORT, Layout
from rmfs_fleet.planner.shuffle.one_way import WaysRound
from rmfs_fleet.planner.shuffle.puzzle import Puzzle


class Shuffle:
    """AGVs are numbered as in the scenario. Set `cells` to those that may be used.

    A method that fails changes nothing. The result is in `puzzle.actions`.
    """

    def __init__(
        self, layout: Layout, cells: Mapping[int, Cell], loads: Mapping[int, Load]
    ) -> None:
        self._layout, self.puzzle = layout, Puzzle(cells)
        self._loads = {agv: load for agv, load in loads.items() if load}
        self.cells: Set[Cell] = layout.cells - layout.pockets
        self._at_work = 0
        self._effort, self._boards = Effort(MOST_EFFORT), dict[frozenset[Cell], Board]()

    def serve(self, tasks: Mapping[int, Task]) -> set[int]:
        """Do as many of these tasks as can be done, and return the AGVs that did theirs."""
        tasks = dict(tasks)
        while tasks and not self._all_or_nothing(lambda: self._serve_all(tasks)):
            del tasks[self._at_work]
        return set(tasks)

    def line_up(self, agv: int, task: Task, cell: Cell) -> bool:
        """With picking: take the task's pod to a cell, and lift it first if need be."""

        def go() -> bool:
            has_pod = agv in self._loads or (
                self._vacate_pod(agv, task) and self._park_in_pod(agv, task)
            )
            return has_pod and self._bring(agv, [cell], task.pod)

        return self._all_or_nothing(go)

    def store(self, agv: int, place: Cell) -> bool:
        """With picking: turn back from here, and set the pod down in a place."""

        def go() -> bool:
            if self._loads[agv] is Load.LOADED:
                self._stop(agv, StepKind.PICK)
            other = self.puzzle.agv_in.get(place, agv)
            is_free = (other == agv or self._leave_pod(other)) and self._can_leave(agv, place)
            return (
                is_free and self._bring(agv, [place], place) and self._stop(agv, StepKind.RELEASE)
            )

        return self._all_or_nothing(go)

    def send(self, agv: int, cell: Cell) -> bool:
        """Take one empty AGV to a cell. The others end anywhere."""

        def go() -> bool:
            return self._leave_pod(agv) and self._bring(agv, [cell], None)

        return self._all_or_nothing(go)

    def arrange(self, targets: Mapping[int, Cell]) -> bool:
        """Take all these empty AGVs to their cells."""

        def go() -> bool:
            return all(map(self._leave_pod, targets)) and self.puzzle.arrange(
                self._board(), targets
            )

        return self._all_or_nothing(go)

    def _all_or_nothing(self, attempt: Callable[[], bool]) -> bool:
        kept, loads = len(self.puzzle.actions), dict(self._loads)
        self._effort, self._boards = Effort(MOST_EFFORT), {}
        try:
            is_done = attempt() and self._keep_to_one_way_lanes(kept)
        except OutOfEffortError:
            is_done = False
        if not is_done:
            self.puzzle.undo(kept)
            self._loads = loads
        return is_done

    def _keep_to_one_way_lanes(self, kept: int) -> bool:
        warehouse, lanes = self._layout.warehouse, self._layout.lanes
        if not warehouse.one_way:
            return True
        return WaysRound(warehouse, self.puzzle, lanes & self.cells, self._effort).redo(kept)

    def _serve_all(self, tasks: Mapping[int, Task]) -> bool:
        """An AGV in its pod's cell is out of the way, so all go to theirs before any sets off."""
        for stage in (self._vacate_pod, self._park_in_pod, self._deliver):
            for agv in sorted(tasks, key=lambda agv: agv not in self._loads):
                self._at_work = agv
                if not stage(agv, tasks[agv]):
                    return False
        return True

    def _vacate_pod(self, agv: int, task: Task) -> bool:
        if agv in self._loads or self.puzzle.cell_of[agv] == task.pod:
            return True
        other = self.puzzle.agv_in.get(task.pod)
        return (other is None or self._leave_pod(other)) and self._leave_pod(agv)

    def _park_in_pod(self, agv: int, task: Task) -> bool:
        if agv in self._loads:
            # Only where pods lie in the way of others does a loaded AGV go back first.
            return len(self._loads) == 1 or self._bring(agv, [task.pod], task.pod)
        is_there = self._can_leave(agv, task.pod) and self._bring(agv, [task.pod], task.pod)
        return is_there and self._stop(agv, StepKind.LIFT)

    def _can_leave(self, agv: int, pod: Cell) -> bool:
        """Whether it could come out of that cell again, once all the others are on the lanes."""
        if not self._layout.is_tight:
            return True
        lanes, everyone = self._layout.lanes, self._at_home(range(len(self._layout.homes)))
        return everyone.bring(self._board_of(lanes), agv, [pod], lanes | {pod})

    def _deliver(self, agv: int, task: Task) -> bool:
        stations = [task.station] if task.station else self._layout.warehouse.stations
        is_picked = self._loads[agv] is Load.RETURNING or (
            self._bring(agv, stations, task.pod) and self._stop(agv, StepKind.PICK)
        )
        is_back = is_picked and self._bring(agv, [task.pod], task.pod)
        return is_back and self._stop(agv, StepKind.RELEASE)

    def _stop(self, agv: int, kind: StepKind) -> bool:
        self.puzzle.act(agv, kind, self.puzzle.cell_of[agv])
        self._loads[agv] = LOAD_AFTER[kind]
        if kind is StepKind.RELEASE:
            del self._loads[agv]
        return True

    def _bring(self, agv: int, goals: Collection[Cell], own_pod: Cell | None) -> bool:
        if self.puzzle.cell_of[agv] not in self.cells:
            return False
        board = self._board(agv)
        allowed = set(board.cells & self._layout.lanes if agv in self._loads else board.cells)
        is_free = own_pod in board.cells or self.puzzle.agv_in.get(own_pod or (-1, -1), agv) == agv
        if own_pod and own_pod in self.cells and is_free:
            allowed.add(own_pod)
        return self.puzzle.bring(board, agv, goals, allowed)

    def _leave_pod(self, agv: int) -> bool:
        """Put an empty AGV that stands in a pod's cell on the board."""
        board, pod = self._board(), self.puzzle.cell_of[agv]
        if pod in board.cells:
            return True
        if agv in self._loads or pod not in self.cells:
            return False
        if self._layout.is_tight:
            # Everyone goes where they would be had it come from home, and it goes back that way.
            present = [n for n, cell in self.puzzle.cell_of.items() if cell in self._layout.lanes]
            for way_in in self._ways_in(agv, pod, present):
                if self._stand_at(board, {n: way_in.cell_of[n] for n in present}):
                    self.puzzle.act(agv, StepKind.MOVE, way_in.actions[-1].origin)
                    return True
            if self._closed_lanes():
                return False  # It waits for them to open, and does not shut itself out.
        return self._bring(agv, board.cells, None)

    def _stand_at(self, board: Board, targets: Mapping[int, Cell]) -> bool:
        cell_of = self.puzzle.cell_of
        movable = {agv: cell for agv, cell in targets.items() if cell_of[agv] in board.cells}
        is_rest_there = all(cell_of[agv] == targets[agv] for agv in targets.keys() - movable.keys())
        return is_rest_there and self.puzzle.arrange(board, movable)

    def _ways_in(self, agv: int, pod: Cell, others: Collection[int]) -> Iterator[Puzzle]:
        """Made-up moves from the homes that end with an AGV going into a pod's cell.

        Where lanes are closed, the others first go where they now stand, or only those that must.
        """
        lanes, board, cell_of = self._layout.lanes, self._board(), self.puzzle.cell_of
        fixed = [number for number in others if cell_of[number] not in board.cells]
        joined = distances(self._layout.near, [pod], board.cells).keys() - {pod}
        for standing in (others, fixed) if self._closed_lanes() else ([],):
            puzzle = self._at_home([*others, agv])
            if not puzzle.arrange(self._board_of(lanes), {n: cell_of[n] for n in standing}):
                continue
            free = lanes - (puzzle.agv_in.keys() - {puzzle.cell_of[agv]})
            is_clear = puzzle.bring(self._board_of(lanes), agv, joined, free)
            if is_clear and puzzle.bring(board, agv, [pod], board.cells | {pod}):
                yield puzzle

    def _at_home(self, agvs: Iterable[int]) -> Puzzle:
        return Puzzle({number: self._layout.homes[number] for number in agvs})

    def _closed_lanes(self) -> Set[Cell]:
        return self._layout.lanes - self._layout.pockets - self.cells

    def _board(self, named: int | None = None) -> Board:
        """The crowd may go under pods only while none of it carries one."""
        lanes = self._layout.lanes & self.cells
        carriers = {self.puzzle.cell_of[agv] for agv in self._loads if agv != named}
        if self._layout.under_pods and lanes.isdisjoint(carriers):
            return self._board_of(frozenset(self.cells - carriers))
        return self._board_of(lanes)

    def _board_of(self, cells: frozenset[Cell]) -> Board:
        if cells not in self._boards:
            self._boards[cells] = Board(cells, self._layout.near, self._effort)
        return self._boards[cells]
