"""What the station page is told, by the name of each event."""

from rmfs_fleet.analysis.report.status_json import plain
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.web.page_news import News


def station_news(gateway: Gateway) -> News:
    status = gateway.status()
    stations = [
        {"cell": each.cell, "is_open": each.is_open, "coming": len(each.queue)}
        for each in (status.picking.stations if status.picking else ())
    ]
    return {"stations": {"all": stations, "is_paused": status.is_paused}}


def desk_news(gateway: Gateway) -> News:
    return {"desks": plain(gateway.desks())}
