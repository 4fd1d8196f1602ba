"""A latched topic whose last message is repeated while someone subscribes."""

from typing import Any

from rclpy.publisher import Publisher
from rclpy.serialization import serialize_message

REPEAT_AFTER_S = 2.0


class Repeated:
    """RViz's Reset drops the markers and keeps the subscription, so latching brings none back.

    Times are real seconds. Call `repeat_if_due` often.
    """

    def __init__(self, publisher: "Publisher[Any]") -> None:
        self._publisher = publisher
        # Serialized, since that is nearly all the cost of sending a large floor.
        self._last, self._sent_s = b"", 0.0

    def publish(self, message: Any, now_s: float) -> None:
        self._last = serialize_message(message)
        self._send(now_s)

    def repeat_if_due(self, now_s: float) -> None:
        is_due = self._last and now_s >= self._sent_s + REPEAT_AFTER_S
        if is_due and self._publisher.get_subscription_count():
            self._send(now_s)

    def _send(self, now_s: float) -> None:
        self._publisher.publish(self._last)
        self._sent_s = now_s
