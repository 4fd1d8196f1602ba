"""Where a simulation's pods stand, by its own robots' lifts and releases."""

from collections.abc import Mapping

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import PLACE, POD, Cell


class StandingPods:
    """`moved` has the pods that do not start in their own cells. What cannot be is a `RunError`."""

    def __init__(self, scenario: Scenario, moved: Mapping[Cell, Cell] | None = None) -> None:
        self._warehouse, moved = scenario.warehouse, moved or {}
        self._is_any_place = scenario.picking is not None and scenario.picking.storage == "any"
        self.pod_in = {moved.get(pod, pod): pod for pod in self._warehouse.pods}
        # Each carried pod, with the cell of its lift.
        self._carried: dict[str, tuple[Cell, Cell]] = {}

    def is_carrying(self, agv: str) -> bool:
        return agv in self._carried

    def lift(self, agv: str, cell: Cell) -> None:
        if cell not in self.pod_in:
            raise RunError(f"{agv} lifts in {list(cell)}, where no pod stands")
        self._carried[agv] = self.pod_in.pop(cell), cell

    def release(self, agv: str, cell: Cell) -> None:
        if agv not in self._carried:
            raise RunError(f"{agv} releases in {list(cell)}, but has no pod")
        pod, lifted_in = self._carried[agv]
        if cell in self.pod_in:
            raise RunError(f"{agv} sets its pod down on the one at {list(cell)}")
        is_free_place = self._is_any_place and self._warehouse.kind(cell) in (POD, PLACE)
        if not (is_free_place or cell == lifted_in):
            raise RunError(f"{agv} sets its pod down in {list(cell)}, which is no place for it")
        self.pod_in[cell] = pod
        del self._carried[agv]

    def runs_into_one(self, agv: str, cell: Cell) -> bool:
        return agv in self._carried and cell in self.pod_in

    def put_back(self, agv: str) -> None:
        """The AGV is carried off, and its pod to where it was lifted."""
        if agv in self._carried:
            pod, lifted_in = self._carried.pop(agv)
            self.pod_in[lifted_in] = pod
