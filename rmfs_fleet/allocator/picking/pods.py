"""Where each pod stands, and its label."""

from collections.abc import Iterable, Set

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import ConflictError, FieldError, NotFoundError
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import require_text
from rmfs_fleet.storage.journal.picking import PickingJournal, PodEntry


class Pods(dict[Cell, PodEntry]):
    """Each has its number in `numbers`. `version` rises when one gets another place.

    The ways take up those that have `moved`.
    """

    def __init__(self, journal: PickingJournal) -> None:
        self._journal, self.version = journal, 0
        self.load()
        self.numbers = {pod: number for number, pod in enumerate(self)}
        # The journal may know of a release only from an AGV's latest trips.
        self._unrecorded = {pod for pod, entry in self.items() if entry.trips}
        self._put_back: set[Cell] = set()

    @property
    def is_recorded(self) -> bool:
        return not self._unrecorded

    def load(self) -> None:
        self.update(self._journal.pods())
        self.pod_in = {entry.cell: pod for pod, entry in self.items()}
        self.found, self.moved = {pod for pod, entry in self.items() if entry.is_found}, set(self)
        self.version += 1

    def require(self, pod: Cell, refusal: type[FieldError] = NotFoundError) -> None:
        if pod not in self:
            other = self.pod_in.get(pod)
            hint = f"; the one that stands there is {list(other)}" if other else ""
            raise refusal(f"there is no pod {list(pod)}{hint}", "pod")

    def labelled(self, label: str) -> Cell:
        for pod, entry in self.items():
            if label and entry.label == label:
                return pod
        raise NotFoundError(f"no pod has the label {label[: limits.ID_LENGTH]!r}", "label")

    def set_label(self, pod: Cell, label: str) -> None:
        """An empty one takes its label away."""
        self.require(pod)
        if label:
            require_text("a label", label, "label")
            for other, entry in self.items():
                if entry.label == label and other != pod:
                    raise ConflictError(f"the pod {list(other)} has the label {label}", "label")
        self.correct(pod, self[pod]._replace(label=label))

    def correct(self, pod: Cell, entry: PodEntry) -> None:
        self._journal.write_pods({pod: entry}, by_hand=entry.cell != self[pod].cell)
        self._place(pod, entry)
        self.found.update([pod] * entry.is_found)

    def follow(self, ended: Iterable[TripName], strays: Set[Cell]) -> None:
        """Old news is ignored. Pods have moved, even if this raises `JournalError`."""
        for trip in ended:
            if (entry := self.get(trip.pod)) and trip.number > entry.trips:
                self._place(trip.pod, entry.after(trip))
                self._unrecorded.add(trip.pod)
                # The pod of an AGV that was removed is in its place by hand.
                self._put_back.update(() if trip.place else [trip.pod])
        for pod in self.found - strays:
            self.found.remove(pod)
            self[pod] = self[pod]._replace(is_found=False)
            self._unrecorded.add(pod)
        for pods in filter(None, (self._put_back, self._unrecorded)):
            self._journal.write_pods({pod: self[pod] for pod in pods}, pods is self._put_back)
            pods.clear()

    def _place(self, pod: Cell, entry: PodEntry) -> None:
        if self.pod_in.get(self[pod].cell) == pod:
            del self.pod_in[self[pod].cell]
        self[pod], self.pod_in[entry.cell] = entry, pod
        self.moved.add(pod)
        self.version += 1
