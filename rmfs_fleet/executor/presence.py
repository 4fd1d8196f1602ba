"""Which AGVs the executor can place on the floor, and the cells to keep clear for the rest."""

from collections.abc import Collection, Mapping

from rmfs_fleet.executor.track import Track
from rmfs_fleet.model.warehouse import Cell


class Presence:
    """An AGV that has not been believed yet is `unknown`, which holds up all, or `awaited`.

    `seen_at` has the reported cell of each AGV that is not believed until it answers a recall.
    """

    def __init__(self) -> None:
        self.unknown: set[str] = set()
        self.awaited: set[str] = set()
        self.seen_at: dict[str, Cell] = {}

    def settle(self, agv: str) -> None:
        """It has been believed, or has left the floor."""
        self.unknown.discard(agv)
        self.awaited.discard(agv)
        self.seen_at.pop(agv, None)

    def unplaced(self, tracks: Collection[Track], down: Mapping[str, str]) -> set[str]:
        """The awaited, and those that were last known to be where another AGV is now."""
        unplaced = set(self.awaited)
        doubted = [t for t in tracks if t.is_recalled and t.agv not in unplaced]
        if not doubted:
            return unplaced
        held = {t.state.cell for t in tracks if not t.is_recalled}
        for track in sorted(doubted, key=lambda t: bool(t.agv in self.seen_at or down.get(t.agv))):
            cells = _cells_of(track) if down.get(track.agv) else {track.state.cell}
            if held.isdisjoint(cells):
                held.add(track.state.cell)
            else:
                unplaced.add(track.agv)
        return unplaced

    def kept_clear(self, tracks: Mapping[str, Track], unplaced: Collection[str]) -> set[Cell]:
        """With the place of a pod that has gone missing with its AGV."""
        cells = set(self.seen_at.values())
        for agv in unplaced:
            track = tracks[agv]
            cells |= _cells_of(track) | {track.state.pod or track.state.cell}
        return cells


def _cells_of(track: Track) -> set[Cell]:
    return {track.state.cell, *(step.cell for step in track.granted)}
