"""A connection to the MQTT broker that mends itself, with paho-mqtt 1.5 or later."""

import secrets
import socket
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ppas_ros.drivers.vda5050 import MAX_MESSAGE_BYTES
from ppas_ros.model.errors import InputError
from ppas_ros.nodes.vda5050_bridge.access import BrokerAccess

_KEEPALIVE = 5  # seconds
_RECONNECT_PAUSE = 1.0  # seconds
_MOST_WAITING_BYTES = 64 * 1024 * 1024
_REFUSED_SUBSCRIPTION = 0x80


class Message(NamedTuple):
    topic: str
    payload: bytes
    is_retained: bool


class Connection(NamedTuple):
    problem: str  # empty once the subscriptions are made


class Broker:
    """Threads of its own do all the waiting. The node takes what has happened, in order, with `events`."""

    def __init__(self, access: BrokerAccess, subscriptions: Sequence[tuple[str, int]]) -> None:
        try:
            from paho.mqtt import client as paho
        except ImportError:
            raise InputError("the VDA 5050 bridge needs paho-mqtt: apt install python3-paho-mqtt") from None
        self._paho: Any = paho
        self._access, self._subscriptions = access, list(subscriptions)
        self._events: deque[Message | Connection] = deque()
        self._bytes_added = self._bytes_taken = 0  # each is written by one thread
        self._client: Any = None
        self._problem = ""
        self._ended, self._closed = threading.Event(), threading.Event()
        self._keeper = threading.Thread(target=self._keep_connected, daemon=True)
        self._keeper.start()

    def events(self) -> Iterator[Message | Connection]:
        for _ in range(len(self._events)):
            event = self._events.popleft()
            self._bytes_taken += _size(event)
            yield event

    def publish(self, topic: str, payload: bytes) -> None:
        """Nothing is kept for later: an order that waited for a connection could be out of date."""
        if client := self._client:
            client.publish(topic, payload)

    def close(self) -> None:
        self._closed.set()
        self._ended.set()
        self._keeper.join(_RECONNECT_PAUSE)

    def _keep_connected(self) -> None:
        """paho can reconnect by itself, but would not say why an attempt has failed."""
        while not self._closed.is_set():
            self._problem = ""
            client = self._new_client()
            try:
                client.connect(self._access.host, self._access.port, _KEEPALIVE)
                client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            except (OSError, AttributeError) as error:  # paho drops a socket that failed at once
                self._problem = str(error) if isinstance(error, OSError) else "the connection was lost"
            else:
                client.loop_start()
                self._client = client
                self._ended.wait()
                self._client = None
                client.disconnect()
                client.loop_stop()
            self._ended.clear()
            self._add(Connection(f"broker {self._access.host}:{self._access.port}: {self._problem}"))
            self._closed.wait(_RECONNECT_PAUSE)

    def _new_client(self) -> Any:
        versions = getattr(self._paho, "CallbackAPIVersion", None)  # new in paho-mqtt 2
        client_id = f"ppas{secrets.token_hex(8)}"
        client = self._paho.Client(*([versions.VERSION2] if versions else []), client_id=client_id)
        if self._access.username:
            client.username_pw_set(self._access.username, self._access.password)
        if self._access.tls:
            client.tls_set_context(self._access.tls)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message = self._on_message
        client.on_disconnect = lambda *_: self._end("the connection was lost")
        return client

    def _end(self, problem: str) -> None:
        self._problem = self._problem or problem
        self._ended.set()

    def _add(self, event: Message | Connection) -> None:
        self._bytes_added += _size(event)
        self._events.append(event)

    def _on_connect(self, client: Any, _: Any, __: Any, code: Any, *___: Any) -> None:
        if code == 0:
            client.subscribe(self._subscriptions)
        else:
            reason = self._paho.connack_string(code) if isinstance(code, int) else code
            self._end(f"it refused the bridge: {reason}")

    def _on_subscribe(self, _: Any, __: Any, ___: int, codes: Sequence[Any], *____: Any) -> None:
        for (topic, _qos), code in zip(self._subscriptions, codes, strict=False):
            if getattr(code, "value", code) >= _REFUSED_SUBSCRIPTION:
                self._end(f"it refused the subscription to {topic}")
                return
        self._add(Connection(""))

    def _on_message(self, _: Any, __: Any, message: Any) -> None:
        if self._bytes_added - self._bytes_taken > _MOST_WAITING_BYTES:
            self._end("messages came faster than the bridge could read them")
        elif not self._ended.is_set():
            self._add(Message(message.topic, message.payload[: MAX_MESSAGE_BYTES + 1], bool(message.retain)))


def _size(event: Message | Connection) -> int:
    return 256 + (len(event.payload) if isinstance(event, Message) else 0)
