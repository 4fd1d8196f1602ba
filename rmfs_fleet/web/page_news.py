"""What the pages are told, by the name of each event. Where cells are many, each is its number."""

from dataclasses import replace
from typing import Any

from rmfs_fleet.analysis.report.picking_words import trip_in_words
from rmfs_fleet.analysis.report.status_json import plain
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.warehouse import Cell

News = dict[str, Any]


def floor_of(scenario: Scenario) -> dict[str, Any]:
    return {
        "rows": scenario.warehouse.rows,
        "one_way": scenario.warehouse.one_way,
        "tick_s": scenario.tick_s,
        "has_picking": scenario.picking is not None,
        "confirms": bool(scenario.picking and scenario.picking.confirm),
        "homes": [(agv.id, agv.home) for agv in scenario.agvs],
    }


def traffic_news(gateway: Gateway) -> News:
    frame, width = gateway.frame(), gateway.scenario.warehouse.width

    def number(cell: Cell) -> int:
        return cell[1] * width + cell[0]

    agvs = [
        (agv, round(x, 2), round(y, 2), round(yaw, 2), pod and number(pod))
        for agv, x, y, yaw, pod in frame.markers
    ]
    return {
        "moved": [(number(pod), number(cell)) for pod, cell in frame.moved],
        "frame": {"time_s": frame.time_s, "is_paused": frame.is_paused, "agvs": agvs},
    }


def status_news(gateway: Gateway) -> News:
    """A page counts what is done over all runs of the journal."""
    status = gateway.status()
    if picking := status.picking:
        picking = replace(
            picking,
            moved=(),
            orders_done=picking.orders_done_in_all,
            orders_late=picking.orders_late_in_all,
            receipts_done=picking.receipts_done_in_all,
        )
        agvs = tuple(replace(agv, task=trip_in_words(agv.task)) for agv in status.agvs)
        status = replace(status, agvs=agvs, picking=picking)
    return {"status": plain(replace(status, served=status.served_in_all))}
