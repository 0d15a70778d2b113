# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem's side towards programs. Nothing here ever waits."""
import abc
import contextlib
import socket
from dataclasses import dataclass, field
from typing import Any, Iterator, NamedTuple, Optional

from ..files import kiss
from .queues import FairQueue

# A packet's first byte: one of these in its upper half, a KISS port in its lower.
IP, KISS, UDP = 0x10, 0x20, 0x30
MAX_DATA = 65534  # bytes, since that one takes a place
BATCH = 64  # packets read at one look, so that a flood cannot starve the air

_MOST_CLIENTS = 32
_MOST_HELD = 1 << 20  # bytes of datagrams for the air, or of frames for one client
_KISS_AHEAD = 1 << 14  # bytes that wait for the air before TCP holds the clients back
_KISS_READ = 4096  # bytes from one client at one look


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else "%s:%d" % self

    def resolve(self, family: int = 0) -> tuple[int, Any]:
        """The address family, and the address as sockets take it."""
        found = socket.getaddrinfo(self.host, self.port, family)[0]
        return found[0], found[4]


def endpoint(text: str) -> Endpoint:
    """[HOST:]PORT. The host is loopback unless it is given."""
    host, _, port = text.rpartition(":")
    if not 0 <= int(port) <= 65535:
        raise ValueError(text)
    return Endpoint(host.strip("[]") or "127.0.0.1", int(port))


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    """Puts a name, such as a flag's, in front of the system's errors."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), name) from None


class Port(abc.ABC):
    service: int
    name: str
    place: str  # where programs find it

    def __init__(self) -> None:
        self.queue = FairQueue()
        self.dropped = 0  # from programs: malformed, or with no room to wait
        self.unclaimed = 0  # from the air, with no program to take them

    @abc.abstractmethod
    def poll(self) -> None:
        """Queues what programs have sent."""

    @abc.abstractmethod
    def deliver(self, data: bytes, channel: int) -> None:
        """Hands on a packet from the air."""

    @abc.abstractmethod
    def close(self) -> None:
        """Gives back what it holds of the system's."""


class UdpPort(Port):
    """A datagram is a packet. Those from the air go to `target`, or the last sender."""

    service, name = UDP, "udp"

    def __init__(self, local: Endpoint, target: Optional[Endpoint] = None) -> None:
        super().__init__()
        with blaming(f"--udp {local}"):
            family, address = local.resolve()
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _MOST_HELD)
            self._socket.bind(address)
        self._socket.setblocking(False)
        with blaming(f"--udp-to {target}"):
            self._target = target.resolve(family)[1] if target else None
        if self._target == self._socket.getsockname():
            raise ValueError("--udp-to must not be the modem's own --udp port")
        self._sender = None
        self.place = str(Endpoint(*self._socket.getsockname()[:2]))

    def poll(self) -> None:
        with contextlib.suppress(BlockingIOError):
            for _ in range(BATCH):
                data, self._sender = self._socket.recvfrom(MAX_DATA)
                self.queue.put(self._sender, bytes([UDP]) + data)
        self.dropped += self.queue.trim(_MOST_HELD)

    def deliver(self, data: bytes, channel: int) -> None:
        if address := self._target or self._sender:
            with contextlib.suppress(OSError):
                self._socket.sendto(data, address)
                return
        self.unclaimed += 1

    def close(self) -> None:
        self._socket.close()


@dataclass
class _Client:
    connection: socket.socket
    parser: kiss.Parser = field(default_factory=lambda: kiss.Parser(MAX_DATA))
    unsent: bytearray = field(default_factory=bytearray)


class KissPort(Port):
    """A TCP server. Each client may send, and gets every frame from the air."""

    service, name = KISS, "kiss"

    def __init__(self, local: Endpoint) -> None:
        super().__init__()
        with blaming(f"--kiss {local}"):
            family, address = local.resolve()
            self._server = socket.create_server(address, family=family)
        self._server.setblocking(False)
        self._clients: list[_Client] = []
        self.place = str(Endpoint(*self._server.getsockname()[:2]))

    def poll(self) -> None:
        self._accept()
        for client in self._clients:
            if client.unsent:
                self._write(client)
        if self.queue.size < _KISS_AHEAD:
            self._clients = [client for client in self._clients if self._read(client)]

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            connection, _ = self._server.accept()
            if len(self._clients) == _MOST_CLIENTS:
                connection.close()
                return
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            self._clients.append(_Client(connection))

    def _write(self, client: _Client) -> None:
        try:
            del client.unsent[:client.connection.send(client.unsent)]
        except BlockingIOError:
            pass
        except OSError:  # it has gone, but what it sent may still be unread
            client.unsent.clear()

    def _read(self, client: _Client) -> bool:
        """False once the client has gone."""
        try:
            data = client.connection.recv(_KISS_READ)
        except BlockingIOError:
            return True
        except OSError:
            data = b""
        for frame in client.parser.feed(data):
            if frame.command == kiss.DATA:
                self.queue.put(client.connection, bytes([KISS | frame.port]) + frame.data)
        if not data:
            client.parser.finish()
            client.connection.close()
        self.dropped += client.parser.dropped
        client.parser.dropped = 0
        return bool(data)

    def deliver(self, data: bytes, channel: int) -> None:
        frame = kiss.encode(data, channel)
        ready = [client for client in self._clients if len(client.unsent) < _MOST_HELD]
        self.unclaimed += not ready or len(ready) < len(self._clients)
        for client in ready:
            client.unsent += frame
            self._write(client)

    def close(self) -> None:
        for client in self._clients:
            client.connection.close()
        self._server.close()
