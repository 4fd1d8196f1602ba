"""Prometheus's view of the status."""

from collections import Counter
from collections.abc import Iterator, Mapping

from fastapi import APIRouter, Response
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    Metric,
    SummaryMetricFamily,
)
from prometheus_client.registry import Collector

from rmfs_fleet.model.errors import UnavailableError
from rmfs_fleet.model.gateway import Gateway
from rmfs_fleet.model.picking_status import PickingStatus
from rmfs_fleet.model.status import Status
from rmfs_fleet.web.streams import Streams

_PREFIX = "rmfs_"
_TEXT = "text/plain; version=0.0.4; charset=utf-8"


def router(gateway: Gateway, streams: Streams) -> APIRouter:
    routes, registry = APIRouter(tags=["site"]), CollectorRegistry()
    registry.register(_Fleet(gateway, streams))

    @routes.get(
        "/metrics",
        response_class=Response,
        responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}},
    )
    def get_metrics() -> Response:
        """Prometheus text. While the fleet does not answer, `rmfs_up` is 0."""
        return Response(generate_latest(registry), headers={"Content-Type": _TEXT})

    return routes


class _Fleet(Collector):
    def __init__(self, gateway: Gateway, streams: Streams) -> None:
        self._gateway, self._streams = gateway, streams

    def collect(self) -> Iterator[Metric]:
        try:
            status = self._gateway.status()
        except UnavailableError:
            status = None
        yield _gauge("up", "Whether the fleet answers", status is not None)
        yield _gauge("http_streams", "Streams that are open", self._streams.open)
        if status:
            yield from _of_work(status)
            yield from _of_agvs(status)
            if status.picking:
                yield from _of_picking(status.picking)
                yield from _of_receipts(status.picking)


def _of_work(status: Status) -> Iterator[Metric]:
    yield _gauge("time_seconds", "The time in this run", status.time_s)
    yield _counter("tasks_served", "Tasks served in this run", status.served)
    yield _gauge("tasks_open", "Tasks in the queue or under way", status.open)
    latency = (status.latency_count, status.latency_sum_s)
    yield _summary("latency_seconds", "From a task's or order's arrival to its end", *latency)
    yield _summary("tick_seconds", "The real time to answer a tick", status.cycles, status.cycles_s)
    yield _gauge("last_tick_seconds", "The real time to answer the last", status.last_cycle_s)
    yield _counter("conflicts", "Conflicts that were settled", status.conflicts)
    yield _counter("events", "The newest event's id", status.newest_event)
    yield _gauge("paused", "Whether the fleet is paused", status.is_paused)
    yield _gauge("cells_closed", "Cells that are closed", len(status.closed))
    yield _gauge("pods_stray", "Pods left away from their places", len(status.strays))


def _of_agvs(status: Status) -> Iterator[Metric]:
    states = Counter(agv.activity for agv in status.agvs)
    yield _gauges("agvs", "AGVs by what they do", "state", {"idle": 0, "down": 0, **states})
    helpless = sum(agv.needs_help for agv in status.agvs)
    yield _gauge("agvs_needing_help", "AGVs that need a person", helpless)
    if charges := {agv.agv: agv.battery for agv in status.agvs if agv.battery is not None}:
        yield _gauges("agv_battery_ratio", "The charge, from 0 to 1", "agv", charges)


def _of_picking(picking: PickingStatus) -> Iterator[Metric]:
    yield _counter("items_picked", "Items picked in this run", picking.items)
    yield _counter("orders_done", "Orders finished in this run", picking.orders_done)
    yield _gauge("orders_open", "Orders in the queue or under way", picking.orders_open)
    yield _counter("orders_late", "Orders finished after their due time", picking.orders_late)
    yield _gauge("orders_at_risk", "Open orders that are or will be late", picking.orders_at_risk)
    stations = {"{},{}".format(*station.cell): station for station in picking.stations}
    busy = {name: station.busy_share for name, station in stations.items()}
    yield _gauges("station_busy_ratio", "The picker's busy share of this run", "station", busy)
    queues = {name: len(station.queue) for name, station in stations.items()}
    yield _gauges("station_queue", "AGVs that are there or on their way", "station", queues)


def _of_receipts(picking: PickingStatus) -> Iterator[Metric]:
    done = picking.receipts_done
    yield _counter("items_stowed", "Items stowed in this run", picking.items_stowed)
    yield _counter("receipts_done", "Receipts wholly stowed in this run", done)
    yield _gauge("receipts_open", "Receipts in the queue or under way", picking.receipts_open)
    about = "From a receipt's arrival to the end of its last stow"
    yield _summary("dock_to_stock_seconds", about, done, done * picking.mean_dock_to_stock_s)


def _gauge(name: str, about: str, value: float) -> Metric:
    return GaugeMetricFamily(_PREFIX + name, about, value)


def _counter(name: str, about: str, value: float) -> Metric:
    return CounterMetricFamily(_PREFIX + name, about, value)


def _summary(name: str, about: str, count: int, total: float) -> Metric:
    return SummaryMetricFamily(_PREFIX + name, about, count, total)


def _gauges(name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(_PREFIX + name, about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family
