# SPDX-License-Identifier: GPL-3.0-or-later
"""Where packets wait for the station, so that bulk traffic does not delay the rest."""
from collections import deque
from typing import Callable, Hashable

_WITH_PORTS = (b"\x06", b"\x11")  # TCP and UDP
_OVERHEAD = 64  # bytes charged for each packet, so that tiny ones are bounded too


def ip_flow(packet: bytes) -> bytes:
    """The protocol, addresses and ports of an IPv4 or IPv6 packet."""
    if packet[0] >> 4 == 6:
        protocol, addresses, start = packet[6:7], packet[8:40], 40
    else:
        protocol, addresses, start = packet[9:10], packet[12:20], 4 * (packet[0] & 15)
        if int.from_bytes(packet[6:8], "big") & 0x3FFF:  # a fragment
            return protocol + addresses
    return protocol + addresses + packet[start:start + 4] * (protocol in _WITH_PORTS)


class FairQueue:
    """Flows take turns, a packet each. Each keeps its order."""

    def __init__(self) -> None:
        self._flows: dict[Hashable, deque[bytes]] = {}
        self._sizes: dict[Hashable, int] = {}
        self.size = 0  # bytes

    def __len__(self) -> int:
        return sum(map(len, self._flows.values()))

    def put(self, flow: Hashable, packet: bytes) -> None:
        self._flows.setdefault(flow, deque()).append(packet)
        self._sizes[flow] = self._sizes.get(flow, 0) + len(packet) + _OVERHEAD
        self.size += len(packet) + _OVERHEAD

    def trim(self, size: int) -> int:
        """Drops the oldest packets of the longest flows, and counts them."""
        dropped = 0
        while self.size > size:
            self._remove(max(self._sizes, key=self._sizes.__getitem__))
            dropped += 1
        return dropped

    def offer(self, send: Callable[[bytes], bool]) -> bool:
        """Whether there was a packet and `send` took it."""
        flow = next(iter(self._flows), None)
        if flow is None or not send(self._flows[flow][0]):
            return False
        self._remove(flow)
        if flow in self._flows:
            self._flows[flow] = self._flows.pop(flow)
        return True

    def _remove(self, flow: Hashable) -> None:
        size = len(self._flows[flow].popleft()) + _OVERHEAD
        self._sizes[flow] -= size
        self.size -= size
        if not self._flows[flow]:
            del self._flows[flow], self._sizes[flow]
