"""Where a simulation's pods stand, by its own robots' lifts and releases."""

from collections.abc import Iterable, Mapping

from rmfs_fleet.model.errors import RunError
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.trips import trips_among
from rmfs_fleet.model.warehouse import PLACE, POD, Cell


class StandingPods:
    """`moved` has the pods that do not start in their own cells. What cannot be is a `RunError`."""

    def __init__(self, scenario: Scenario, moved: Mapping[Cell, Cell] | None = None) -> None:
        self._warehouse, moved = scenario.warehouse, moved or {}
        self._is_any_place = scenario.picking is not None and scenario.picking.storage == "any"
        self.pod_in = {moved.get(pod, pod): pod for pod in self._warehouse.pods}
        # Each carried pod, with the cell of its lift.
        self._carried: dict[str, tuple[Cell, Cell]] = {}
        # The pod that each empty AGV had last, from where and to where.
        self._left: dict[str, tuple[Cell, Cell, Cell]] = {}

    def set_lift(self, agv: str, cell: Cell, is_up: bool) -> None:
        if is_up != (agv in self._carried):
            (self.lift if is_up else self.release)(agv, cell)

    def lift(self, agv: str, cell: Cell) -> None:
        if cell not in self.pod_in:
            raise RunError(f"{agv} lifts in {list(cell)}, where no pod stands")
        self._carried[agv] = self.pod_in.pop(cell), cell
        self._left.pop(agv, None)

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
        self._left[agv] = *self._carried.pop(agv), cell

    def carried_by(self, agv: str) -> Cell:
        return self._carried[agv][0]

    def runs_into_one(self, agv: str, cell: Cell) -> bool:
        return agv in self._carried and cell in self.pod_in

    def move_by_hand(self, pod: Cell, cell: Cell) -> None:
        """The operator says that a pod stands here, so it does."""
        if self.pod_in.get(cell, pod) != pod:
            raise RunError(f"the pod {list(pod)} is put on the one at {list(cell)}")
        for old in [old for old, each in self.pod_in.items() if each == pod]:
            self.pod_in[cell] = self.pod_in.pop(old)

    def put_back(self, agv: str, served: Iterable[str]) -> None:
        """An AGV is carried off, and its pod to where it was lifted.

        So is a pod that it has only just set down, if the fleet has not heard of that as `served`.
        """
        if left := self._left.pop(agv, None):
            pod, lifted_in, cell = left
            ended = [(name.pod, name.place) for name in trips_among(served)]
            if ended and ended[-1] == (pod, None) and self.pod_in.get(cell) == pod:
                self.move_by_hand(pod, lifted_in)
        if agv in self._carried:
            pod, lifted_in = self._carried.pop(agv)
            self.pod_in[lifted_in] = pod
