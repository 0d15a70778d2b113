# SPDX-License-Identifier: GPL-3.0-or-later
"""A Linux network interface whose IP packets cross the link."""
import contextlib
import fcntl
import os
import socket
import struct
from ipaddress import IPv4Interface, IPv6Interface
from typing import Union

from .ports import BATCH, IP, MAX_DATA, Port, blaming
from .queues import ip_flow

# From linux/if_tun.h, linux/sockios.h and linux/if.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI, _IFF_TUN_EXCL = 0x400454CA, 0x1, 0x1000, 0x8000
_SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK, _SIOCSIFMTU = 0x8914, 0x8916, 0x891C, 0x8922
_IFF_UP, _IFF_NOARP, _IFNAMSIZ = 0x1, 0x80, 16

_LEAST_HELD = 10  # packets: TCP's first window

Address = Union[IPv4Interface, IPv6Interface]


def _request(name: str, value: bytes) -> bytes:
    return struct.pack("16s24s", name.encode(), value)


def _configure(name: str, address: Address, mtu: int) -> None:
    family = socket.AF_INET if address.version == 4 else socket.AF_INET6
    with socket.socket(family, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, _SIOCSIFMTU, _request(name, struct.pack("i", mtu)))
        if address.version == 4:
            for call, value in [(_SIOCSIFADDR, address.ip),
                                (_SIOCSIFNETMASK, address.netmask)]:
                fcntl.ioctl(control, call,
                            _request(name, struct.pack("H2x4s", family, value.packed)))
        else:
            fcntl.ioctl(control, _SIOCSIFADDR, struct.pack(
                "16sIi", address.packed, address.network.prefixlen,
                socket.if_nametoindex(name)))
        fcntl.ioctl(control, _SIOCSIFFLAGS,
                    _request(name, struct.pack("H", _IFF_UP | _IFF_NOARP)))


class TunPort(Port):
    """The interface lasts as long as this does. About `held` bytes may wait."""

    service, name = IP, "tun"

    def __init__(self, address: Address, interface: str, mtu: int, held: int) -> None:
        super().__init__()
        if not 0 < len(interface.encode()) < _IFNAMSIZ:
            raise ValueError(f"--tun-name must have 1 to {_IFNAMSIZ - 1} characters")
        if address.network.num_addresses == 1:
            raise ValueError("--tun needs a prefix that leaves room for the peer, as in "
                             f"{address.ip}/{24 if address.version == 4 else 64}")
        self._held = max(held, _LEAST_HELD * mtu)
        flags = struct.pack("H", _IFF_TUN | _IFF_NO_PI | _IFF_TUN_EXCL)
        with blaming("--tun"), contextlib.ExitStack() as undo:
            try:
                self._device = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
                undo.callback(os.close, self._device)
                made = fcntl.ioctl(self._device, _TUNSETIFF, _request(interface, flags))
            except (PermissionError, FileNotFoundError):
                raise ValueError("--tun needs /dev/net/tun, and root or "
                                 "CAP_NET_ADMIN") from None
            interface = made[:_IFNAMSIZ].rstrip(b"\0").decode()
            _configure(interface, address, mtu)
            undo.pop_all()
        self.place = f"{interface} {address}"

    def poll(self) -> None:
        with blaming(self.place), contextlib.suppress(BlockingIOError):
            for _ in range(BATCH):
                packet = os.read(self._device, MAX_DATA)
                self.queue.put(ip_flow(packet), bytes([IP]) + packet)
        self.dropped += self.queue.trim(self._held)

    def deliver(self, data: bytes, channel: int) -> None:
        try:
            os.write(self._device, data)
        except OSError:  # it is not IP, or the interface is down
            self.unclaimed += 1

    def close(self) -> None:
        os.close(self._device)
