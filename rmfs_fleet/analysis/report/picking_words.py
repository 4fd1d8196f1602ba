"""The wording of a running fleet's picking, for the terminal, diagnostics and RViz."""

from rmfs_fleet.model.picking_status import OpenPick, OrderStatus, PickingStatus
from rmfs_fleet.model.rates import per_each
from rmfs_fleet.model.trips import TripName
from rmfs_fleet.model.warehouse import Cell
from rmfs_fleet.model.words import counted


def pod_in_words(pod: Cell, label: str = "") -> str:
    return f"pod {label or list(pod)}"


def pick_in_words(pick: OpenPick) -> str:
    """Such as `pick 7: 2 x k12 from pod [3, 2] for order o1`.

    A stow is such as `stow 8: 5 x k12 into pod [3, 2] from receipt r1`.
    """
    pod = pod_in_words(pick.pod, pick.label)
    if pick.task:
        return f"pick {pick.number}: task {pick.task} at {pod}"
    items, cancelled = f"{pick.quantity:,} x {pick.sku}", "the cancelled " * pick.is_cancelled
    if pick.receipt:
        return f"stow {pick.number}: {items} into {pod} from {cancelled}receipt {pick.receipt}"
    return f"pick {pick.number}: {items} from {pod} for {cancelled}order {pick.order}"


def due_in_words(order: OrderStatus) -> str:
    """Empty without a due time."""
    if order.due_in_s is None:
        return ""
    if order.due_in_s < 0:
        return f"late by {-order.due_in_s:,.0f} s"
    return f"{'at risk, ' * order.is_at_risk}due in {order.due_in_s:,.0f} s"


def trip_in_words(task: str) -> str:
    """What an AGV's `task` says, where that names a trip."""
    if not isinstance(trip := task, TripName):
        return task
    return pod_in_words(trip.pod) + (f" to {list(trip.place)}" if trip.place else "")


def picker_busy_share(picking: PickingStatus) -> float:
    return per_each(sum(station.busy_share for station in picking.stations), len(picking.stations))


def live_figures(picking: PickingStatus) -> list[str]:
    """Some are left out while they have nothing to tell."""
    figures = (
        (True, f"{picking.items_per_hour:,.0f} items an hour"),
        (True, f"{picking.items_per_trip:.1f} a trip"),
        (picking.orders_done, f"order latency {picking.mean_latency_s:,.0f} s"),
        (picking.orders_late, f"{counted(picking.orders_late, 'order')} done late"),
        (picking.orders_at_risk, f"{counted(picking.orders_at_risk, 'order')} at risk"),
        (picking.items_stowed, f"{counted(picking.items_stowed, 'item')} stowed"),
        (picking.mean_dock_to_stock_s, f"dock to stock {picking.mean_dock_to_stock_s:,.0f} s"),
        (True, f"pickers {picker_busy_share(picking):.0%} busy"),
    )
    return [text for is_shown, text in figures if is_shown]
