"""The stock that can be brought to each station, and how much of it orders have spoken for."""

from collections import Counter
from collections.abc import Mapping

from rmfs_fleet.allocator.picking.access import Access, Stations
from rmfs_fleet.allocator.picking.ledger import Ledger


class Supply(dict[str, dict[Stations, int]]):
    """By SKU, and then by the stations to which they can be brought, the items that are left."""

    def __init__(self, ledger: Ledger, access: Access) -> None:
        self._ledger, self._access = ledger, access
        self._is_plain = access.is_plain
        self._spoken_for: dict[str, int] = {}

    def reserve(
        self, lines: Mapping[str, int], zones: list[Stations], is_begun: bool
    ) -> tuple[list[Stations], str]:
        """The zones that have all of an order, or none and a SKU that lacks.

        It speaks for its lines if there is such a zone, or if it is begun.
        """
        if not self._is_plain:
            lacks = [self.lacking(lines, zone) for zone in zones]
            able = [zone for zone, sku in zip(zones, lacks, strict=True) if not sku]
            if able or is_begun:
                self._speak_for(lines, able or zones)
            return able, max(lacks, default="")
        in_all, spoken_for, lacking = self._ledger.in_all, self._spoken_for, ""
        for sku, quantity in lines.items():
            if not lacking and quantity + spoken_for.get(sku, 0) > in_all.get(sku, 0):
                lacking = sku
        for sku, quantity in lines.items() if is_begun or not lacking else ():
            spoken_for[sku] = spoken_for.get(sku, 0) + quantity
        return ([], lacking) if lacking else (zones, "")

    def __missing__(self, sku: str) -> dict[Stations, int]:
        ledger, access = self._ledger, self._access
        lots = Counter[Stations]()
        for pod, quantity in ledger.holders.get(sku, {}).items():
            lots[access.stations_for(pod)] += quantity
        return self.setdefault(sku, dict(sorted(lots.items(), key=lambda lot: len(lot[0]))))

    def lacking(self, lines: Mapping[str, int], zone: Stations) -> str:
        """The first SKU of which too little can be brought there."""
        for sku, quantity in lines.items():
            lots = self[sku].items()
            if sum(left for stations, left in lots if not zone.isdisjoint(stations)) < quantity:
                return sku
        return ""

    def _speak_for(self, lines: Mapping[str, int], zones: list[Stations]) -> None:
        """In each of these. What is not there is taken from elsewhere, since a way may open."""
        for sku, quantity in lines.items():
            lots = self[sku]
            before = dict(lots)
            for zone in zones:
                wanted = quantity
                for stations in sorted(before, key=zone.isdisjoint):
                    lots[stations] = min(lots[stations], max(0, before[stations] - wanted))
                    wanted = max(0, wanted - before[stations])
