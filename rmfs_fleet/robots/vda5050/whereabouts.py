"""Where a vehicle is, and what that shows of its steps when no order accounts for them."""

import re

from rmfs_fleet.model.pose import Place
from rmfs_fleet.model.scenario import Load
from rmfs_fleet.model.steps import StepKind
from rmfs_fleet.model.warehouse import WALL
from rmfs_fleet.robots.logbook import Logbook
from rmfs_fleet.robots.vda5050.order import DEVIATION
from rmfs_fleet.robots.vda5050.state import State, printable

_ON_ITS_LANE = 0.25


class Whereabouts:
    """`mismatch` says why it was not found when it was last looked for."""

    def __init__(self, logbook: Logbook, map_id: str) -> None:
        self._logbook, self._map_id = logbook, map_id
        self.place: Place | None = None
        self.is_between_cells = False
        self.mismatch = ""

    def hear(self, state: State) -> None:
        """A vehicle that finds its way by tags may know only its last node."""
        self.place = state.place_on(self._map_id)
        if state.position is None and (
            cell := re.fullmatch(r"(\d{1,7})_(\d{1,7})", state.last_node_id)
        ):
            self.place = Place(self._logbook.warehouse.position((int(cell[1]), int(cell[2]))))

    def why_unplaced(self, state: State) -> str:
        text = f"it reports no position on the map {self._map_id!r}"
        if state.position and state.position.map_id != self._map_id:
            text += f", but on {printable(state.position.map_id)!r}: see vda_map_id"
        return text

    def on_steps(self, among: int, within: float = _ON_ITS_LANE) -> list[tuple[int, bool]]:
        """How many of its first steps it may have done, and whether it would then carry a pod."""
        if self.place is None:
            return []
        within_m = within * self._logbook.warehouse.cell_m
        return list(self._logbook.steps_to(self.place.position, within_m, among))

    def find(self, state: State, among: int, run_s: float, may_relocate: bool) -> bool:
        """Finish the steps that an idle vehicle's position and load show to be done."""
        logbook, warehouse = self._logbook, self._logbook.warehouse
        if self.place is None:
            self.mismatch = self.why_unplaced(state)
            return False
        cell = warehouse.cell_at(self.place.position)
        off_m = abs(self.place.position - warehouse.position(cell))
        is_in_a_cell = off_m <= DEVIATION * warehouse.cell_m
        found = self.on_steps(among, DEVIATION) or self.on_steps(among)
        if not found and is_in_a_cell and may_relocate and warehouse.kind(cell) != WALL:
            logbook.relocate(cell)
            found = [(0, logbook.state.load is not Load.EMPTY)]
        fitting = [
            done for done, carries in found if state.loads is None or bool(state.loads) == carries
        ]
        if not fitting:
            load = "it carries a load that it should not" if state.loads else "it has lost its pod"
            self.mismatch = load if found else "it has left its lane"
            return False
        is_short = fitting[0] < min(among, len(logbook.steps))
        for _ in range(fitting[0]):
            logbook.finish(run_s)
        is_moving_on = is_short and logbook.steps[0].kind is StepKind.MOVE
        self.is_between_cells = is_moving_on and not (is_in_a_cell and cell == logbook.state.cell)
        self.mismatch = ""
        return True
