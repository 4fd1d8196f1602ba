"""The stock that can be brought to each station, and how much of it orders have spoken for."""

from collections import Counter
from collections.abc import Mapping

from rmfs_fleet.allocator.picking.access import Access, Stations
from rmfs_fleet.allocator.picking.ledger import Ledger


class Supply(dict[str, dict[Stations, int]]):
    """By SKU, and then by the stations to which they can be brought, the items that are left."""

    def __init__(self, ledger: Ledger, access: Access) -> None:
        self._ledger, self._access = ledger, access

    def __missing__(self, sku: str) -> dict[Stations, int]:
        ledger, access = self._ledger, self._access
        if not access.limited:
            return self.setdefault(sku, {access.stations: ledger.in_all[sku]})
        lots = Counter[Stations]()
        for pod, quantity in ledger.holders.get(sku, {}).items():
            lots[access.stations_for(pod)] += quantity
        return self.setdefault(sku, dict(sorted(lots.items(), key=lambda lot: len(lot[0]))))

    def lacking(self, lines: Mapping[str, int], zone: Stations) -> str:
        """The first SKU of which too little can be brought there."""
        for sku, quantity in lines.items():
            there = 0
            for stations, left in self[sku].items():
                if not zone.isdisjoint(stations):
                    there += left
            if there < quantity:
                return sku
        return ""

    def speak_for(self, lines: Mapping[str, int], zones: list[Stations]) -> None:
        """In each of these. What is not there is taken from elsewhere, since a way may open."""
        for sku, quantity in lines.items():
            lots = self[sku]
            if len(lots) == 1:
                for stations, left in lots.items():
                    lots[stations] = max(0, left - quantity)
                continue
            before = dict(lots)
            for zone in zones:
                wanted = quantity
                for stations in sorted(before, key=zone.isdisjoint):
                    lots[stations] = min(lots[stations], max(0, before[stations] - wanted))
                    wanted = max(0, wanted - before[stations])
