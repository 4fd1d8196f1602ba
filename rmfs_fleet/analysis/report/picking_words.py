"""The wording of a running fleet's picking, for the terminal, diagnostics and RViz."""

from rmfs_fleet.model.picking_status import OpenPick, PickingStatus
from rmfs_fleet.model.rates import per_each
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell


def pod_in_words(pod: Cell, label: str = "") -> str:
    return f"pod {label or list(pod)}"


def pick_in_words(pick: OpenPick) -> str:
    """Such as `pick 7: 2 x k12 from pod [3, 2] for order o1`."""
    pod = pod_in_words(pick.pod, pick.label)
    if pick.task:
        return f"pick {pick.number}: task {pick.task} at {pod}"
    order = f"{'the cancelled ' * pick.is_cancelled}order {pick.order}"
    return f"pick {pick.number}: {pick.quantity:,} x {pick.sku} from {pod} for {order}"


def trip_in_words(task: str) -> str:
    """What an AGV's `task` says, where that names a trip."""
    if not isinstance(trip := task, TripName):
        return task
    return pod_in_words(trip.pod) + (f" to {list(trip.place)}" if trip.place else "")


def picker_busy_share(picking: PickingStatus) -> float:
    return per_each(sum(station.busy_share for station in picking.stations), len(picking.stations))


def live_figures(picking: PickingStatus) -> list[str]:
    latency = [f"order latency {picking.mean_latency_s:,.0f} s"] if picking.orders_done else []
    return [
        f"{picking.items_per_hour:,.0f} items an hour",
        f"{picking.items_per_trip:.1f} a trip",
        *latency,
        f"pickers {picker_busy_share(picking):.0%} busy",
    ]
