"""The standard's steps for accepting an order, and its names for each refusal."""

from collections.abc import Container
from typing import NamedTuple

from rmfs_fleet.simulation.vda5050.messages import Node, OrderMessage


class Refusal(NamedTuple):
    """An error's type in version 3 and in version 2."""

    third: str
    second: str


MALFORMED = Refusal("VALIDATION_FAILURE", "validationError")
NO_ORDER = Refusal("NO_ORDER_TO_CANCEL", "noOrderToCancel")
NOT_AVAILABLE = Refusal("MOBILE_ROBOT_NOT_AVAILABLE", "orderError")
NO_ROUTE = Refusal("NO_ROUTE_TO_TARGET", "noRouteError")


class Held(NamedTuple):
    """The last order message that a vehicle took, and what has become of it."""

    order: OrderMessage | None
    is_idle: bool
    is_cancelled: bool

    @property
    def decision_point(self) -> Node | None:
        return [node for node in self.order.nodes if node.released][-1] if self.order else None


def is_repeat(order: OrderMessage, held: Held) -> bool:
    header = {"header_id", "timestamp"}
    if held.order is None or held.is_cancelled:
        return False
    return order.model_dump(exclude=header) == held.order.model_dump(exclude=header)


def refusal_of(
    order: OrderMessage, held: Held, position: complex, map_id: str, actions: Container[str]
) -> Refusal | None:
    if any(node.node_position.map_id != map_id for node in order.nodes):
        return Refusal("UNKNOWN_MAP_ID", "orderError")
    has_other_actions = any(a.action_type not in actions for n in order.nodes for a in n.actions)
    if has_other_actions or any(edge.actions for edge in order.edges):
        return Refusal("INVALID_ORDER_ACTION", "orderError")
    if held.order and held.order.order_id == order.order_id:
        return _refusal_of_update(order, held.order, held)
    first = order.nodes[0]
    if not held.is_idle:
        return Refusal("OTHER_ORDER_ACTIVE", "orderUpdateError")
    if order.order_update_id or first.sequence_id:
        return Refusal("UNKNOWN_ORDER_UPDATE", "orderUpdateError")
    if abs(first.node_position.point - position) > first.node_position.within_m:
        return Refusal("START_NODE_OUT_OF_RANGE", "noRouteError")
    return None


def _refusal_of_update(update: OrderMessage, last: OrderMessage, held: Held) -> Refusal | None:
    if update.order_update_id < last.order_update_id:
        return Refusal("OUTDATED_ORDER_UPDATE", "orderUpdateError")
    if held.is_cancelled:
        return Refusal("ORDER_UPDATE_FOLLOWING_CANCEL", "orderUpdateError")
    if update.order_update_id == last.order_update_id:
        return Refusal("SAME_ORDER_UPDATE_ID", "orderUpdateError")
    if update.nodes[0] != held.decision_point:
        return Refusal("ORDER_UPDATE_ERROR", "orderUpdateError")
    return None
