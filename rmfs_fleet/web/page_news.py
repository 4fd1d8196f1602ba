"""What the pages are told, by the name of each event. Where cells are many, each is its number."""

from dataclasses import replace
from typing import Any

from rmfs_fleet.analysis.report.picking_words import picker_busy_share, trip_in_words
from rmfs_fleet.analysis.report.status_json import plain
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.rates import per_hour, share_of
from rmfs_fleet.model.scenario import Scenario
from rmfs_fleet.model.status import Status
from rmfs_fleet.model.warehouse import Cell

News = dict[str, Any]


def floor_of(scenario: Scenario) -> dict[str, Any]:
    return {
        "rows": scenario.warehouse.rows,
        "one_way": scenario.warehouse.one_way,
        "tick_s": scenario.tick_s,
        "has_picking": scenario.picking is not None,
        "confirms": bool(scenario.picking and scenario.picking.confirm),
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
    status = gateway.status()
    if status.picking:
        agvs = tuple(replace(agv, task=trip_in_words(agv.task)) for agv in status.agvs)
        status = replace(status, agvs=agvs, picking=replace(status.picking, moved=()))
    return {"status": plain(status) | _rates(gateway.scenario, status)}


def _rates(scenario: Scenario, status: Status) -> dict[str, float]:
    """Over this run. Without picking, each task has kept a picker busy for `pick_s`."""
    if picking := status.picking:
        return {"per_hour": picking.items_per_hour, "pickers_busy": picker_busy_share(picking)}
    served, staffed_s = status.latency_count, status.time_s * len(scenario.warehouse.stations)
    busy = share_of(staffed_s, served * scenario.timing.pick_s)
    return {"per_hour": per_hour(served, status.time_s), "pickers_busy": busy}
