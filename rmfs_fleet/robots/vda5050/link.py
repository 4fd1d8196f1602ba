"""A connection to an MQTT broker, which comes back by itself when it is lost."""

import ssl
import sys
import uuid
from collections.abc import Iterator, Sequence
from queue import SimpleQueue
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from rmfs_fleet.model.errors import InputError
from rmfs_fleet.robots.vda5050.broker import Broker

_KEEPALIVE_S = 5
_RECONNECT_AFTER_S = (1, 2)
_REFUSALS = ("Bad user name or password", "Not authorized")


class Message(NamedTuple):
    topic: str
    payload: bytes


class Change(NamedTuple):
    """`trouble` is empty once the connection is up."""

    trouble: str


class Link:
    """The network has a thread of its own, and `news` hands over what it has brought."""

    def __init__(self, broker: Broker) -> None:
        self._broker, self._subscriptions = broker, list[tuple[str, int]]()
        self._news: SimpleQueue[Message | Change | InputError] = SimpleQueue()
        self._has_connected = False
        client = self._client = Client(CallbackAPIVersion.VERSION2, uuid.uuid4().hex[:23])
        if broker.user:
            client.username_pw_set(broker.user, broker.password or None)
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.reconnect_delay_set(*_RECONNECT_AFTER_S)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = client.on_disconnect = self._on_loss

    def open(self, subscriptions: Sequence[tuple[str, int]], will: Message | None = None) -> None:
        self._subscriptions = list(subscriptions)
        if will:
            self._client.will_set(*will, qos=1, retain=True)
        self._client.connect_async(self._broker.host, self._broker.port, _KEEPALIVE_S)
        self._client.loop_start()

    def publish(self, topic: str, payload: bytes, is_retained: bool = False) -> None:
        self._client.publish(topic, payload, qos=int(is_retained), retain=is_retained)

    def news(self) -> Iterator[Message | Change]:
        """Raises `InputError` if the first connection fails for a cause that will not go away."""
        for _ in range(self._news.qsize()):
            if isinstance(item := self._news.get(), InputError):
                raise item
            yield item

    def close(self) -> None:
        """The thread is not waited for, since it may be in the middle of connecting."""
        self._client.disconnect()

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        if reason.is_failure:
            self._fail(f"refuses us: {reason}", is_lasting=str(reason) in _REFUSALS)
            return
        self._has_connected = True
        client.subscribe(self._subscriptions)
        self._news.put(Change(""))

    def _on_loss(self, *_: Any) -> None:
        # The library passes no cause, but calls this while it handles the exception.
        if isinstance(error := sys.exc_info()[1], ssl.SSLCertVerificationError):
            self._fail(f"is not trusted: {error.verify_message}", is_lasting=True)
        else:
            self._fail("cannot be reached", is_lasting=False)

    def _fail(self, what: str, is_lasting: bool) -> None:
        text = f"the broker at {self._broker} {what}"
        self._news.put(InputError(text) if is_lasting and not self._has_connected else Change(text))

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._news.put(Message(message.topic, bytes(message.payload)))
