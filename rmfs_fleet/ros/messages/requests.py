"""A service's request, from the model's own types."""

from typing import Any

from rmfs_fleet.model import limits
from rmfs_fleet.model.errors import FieldError
from rmfs_fleet.model.picking import Order
from rmfs_fleet.model.picking_status import PodStatus
from rmfs_fleet.ros.messages.basics import encode_cell
from rmfs_fleet.ros.messages.picking import encode_order, encode_pod
from rmfs_fleet.ros.messages.services import Service


def encode_request(service: Service, **fields: object) -> Any:
    """Tuples among the fields are cells."""
    return service.type.Request(**{name: _encoded(name, each) for name, each in fields.items()})


def _encoded(name: str, field: object) -> object:
    if isinstance(field, list):
        return [_encoded(name, each) for each in field]
    if isinstance(field, Order):
        _require_printable(name, field.id, *(line.sku for line in field.lines))
        return encode_order(field)
    if isinstance(field, PodStatus):
        _require_printable(name, field.label, *(line.sku for line in field.stock))
        return encode_pod(field)
    if isinstance(field, str):
        _require_printable(name, field)
    return encode_cell(field) if isinstance(field, tuple) else field


def _require_printable(name: str, *texts: str) -> None:
    """Bytes that are not UTF-8 would crash ROS's conversion."""
    for text in texts:
        if not text.isprintable():
            raise FieldError(f"an id must be printable, not {text[: limits.ID_LENGTH]!r}", name)
