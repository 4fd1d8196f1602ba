"""How a new floor lies over an old one."""

from dataclasses import dataclass, replace
from functools import cached_property

from rmfs_fleet.model.places import as_routed
from rmfs_fleet.model.regions import Parts, Regions
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import CHARGER, POD, STATION, STOW_STATION, Cell, Warehouse

FIXTURES = {POD: "pod", STATION: "station", STOW_STATION: "stow station", CHARGER: "charger"}


@dataclass(frozen=True)
class FloorChange:
    """Cells are those of the `old` floor, unless it says otherwise."""

    old: Scenario
    new: Scenario
    shift: tuple[int, int]

    def shifted(self, cell: Cell) -> Cell:
        """The same cell, on the new floor."""
        return cell[0] + self.shift[0], cell[1] + self.shift[1]

    def new_kind(self, cell: Cell) -> str:
        return self.new.warehouse.kind(self.shifted(cell))

    def is_kept(self, cell: Cell) -> bool:
        return self.new_kind(cell) == self.old.warehouse.kind(cell)

    def routed_kind(self, cell: Cell) -> str:
        """On the new floor. Every place in which the fleet may keep a pod counts as a pod."""
        return self._routed.kind(self.shifted(cell))

    def gets_a_pod(self, cell: Cell) -> bool:
        return self.new_kind(cell) == POD and not self.is_kept(cell)

    def is_walled_in(self, cell: Cell) -> bool:
        """Whether no pod could be carried from there to a station of the new floor."""
        return self._regions.beside(self.shifted(cell)).isdisjoint(self._around_stations)

    def gone(self, kind: str) -> list[Cell]:
        return [cell for cell in self.old.warehouse.cells_of(kind) if not self.is_kept(cell)]

    def added(self, kind: str) -> list[Cell]:
        """As cells of the new floor."""
        before = set(map(self.shifted, self.old.warehouse.cells_of(kind)))
        return [cell for cell in self.new.warehouse.cells_of(kind) if cell not in before]

    @cached_property
    def gone_pods(self) -> frozenset[Cell]:
        return frozenset(self.gone(POD))

    @cached_property
    def gone_stations(self) -> frozenset[Cell]:
        """One that changes between picking and stowing is gone too."""
        return frozenset(self.gone(STATION) + self.gone(STOW_STATION))

    @property
    def offset_m(self) -> complex:
        """How far the old floor's top left cell moves in the map frame."""
        moved = self.new.warehouse.position(self.shift) - self.old.warehouse.position((0, 0))
        return complex(round(moved.real, 6) + 0, round(moved.imag, 6) + 0)

    def better_shift(self) -> tuple[int, int] | None:
        """The least one that keeps every pod, station and charger, unless this one does."""
        kinds = [cells for kind in FIXTURES if (cells := self.old.warehouse.cells_of(kind))]
        fixtures = [cell for cells in sorted(kinds, key=len) for cell in cells]
        if all(map(self.is_kept, fixtures)):
            return None
        x, y = fixtures[0]
        alike = self.new.warehouse.cells_of(self.old.warehouse.kind((x, y)))
        shifts = sorted(((a - x, b - y) for a, b in alike), key=lambda s: abs(s[0]) + abs(s[1]))
        return next((s for s in shifts if all(map(replace(self, shift=s).is_kept, fixtures))), None)

    @cached_property
    def _routed(self) -> Warehouse:
        return as_routed(self.new).warehouse

    @cached_property
    def _regions(self) -> Regions:
        return Regions(self._routed, set(), passes_pods=False)

    @cached_property
    def _around_stations(self) -> Parts:
        return self._regions.beside_any(self._routed.stations)
