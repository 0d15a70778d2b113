# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, on arrays and as a block."""
import math
from typing import Any, NamedTuple, Optional

import pmt
from numpy.typing import ArrayLike, NDArray

from .. import _link, _station
from ..utilities.arguments import real_number, whole_number
from ..utilities.locking import ForkSafeLock
from .ends import Mode, mode_name, packet_bytes
from .front_end import check_real_band, offset_share, real_part, sample_array

BROADCAST = _station.BROADCAST

_LONGEST = 2**50  # symbols
_DEFAULTS = _station.Settings("single")
_UNKNOWN = dict.fromkeys(("mode", "snr", "peer_snr", "delay", "round_trip"))


def _symbols(time: float, name: str, least: int = 0) -> int:
    """A time may come from seconds and a symbol rate, so it need not be whole."""
    return math.ceil(real_number(time, name, least, _LONGEST))


def _settings(address: int, peer: int, sps: float, level: float, waveform: str,
              duplex: str, *, mode: Optional[Mode] = None,
              broadcast_mode: Mode = _DEFAULTS.broadcast_mode, redundancy: bool = True,
              turnaround: float = _DEFAULTS.turnaround, lead: float = 0,
              queue_time: float = _DEFAULTS.queue_time,
              queue_bytes: int = _DEFAULTS.queue_bytes,
              timeout: float = _DEFAULTS.timeout, call_sign: str = "",
              call_sign_interval: float = 0, rolloff: float = _link.ROLLOFF,
              max_offset: float = _link.MAX_OFFSET, offset: float = 0,
              rate: Optional[float] = None, peak: Optional[float] = None,
              seed: int = 0) -> _station.Settings:
    if duplex not in ("full", "half"):
        raise ValueError(f"duplex must be 'full' or 'half', not {duplex!r}")
    if not isinstance(call_sign, str) or not call_sign.isprintable():
        raise ValueError(f"a call sign must be printable ASCII, not {call_sign!r}")
    made = _station.Settings(str(waveform))
    made.address = whole_number(address, "address", 0, BROADCAST - 1)
    made.peer = whole_number(peer, "peer", 0, BROADCAST)
    made.sps = real_number(sps, "sps", 2, _link.MAX_SPS)
    made.level = real_number(level, "level", 0, 1)
    made.rolloff = real_number(rolloff, "rolloff", 0.1, 1)
    made.max_offset = real_number(max_offset, "max_offset", 0, math.inf)
    made.offset = offset_share(offset, rate)
    made.peak = real_number(peak or 0, "peak", 0, math.inf)
    made.mode = 0 if mode is None else float(mode_name(mode, "single"))
    made.broadcast_mode = float(mode_name(broadcast_mode, "single"))
    made.redundancy, made.half_duplex = bool(redundancy), duplex == "half"
    made.turnaround = _symbols(turnaround, "turnaround")
    made.lead = _symbols(lead, "lead")
    made.queue_time = _symbols(queue_time, "queue_time", 1)
    made.queue_bytes = whole_number(queue_bytes, "queue_bytes", 1)
    made.timeout = _symbols(timeout, "timeout", 1)
    made.call_sign = call_sign
    made.call_sign_interval = _symbols(call_sign_interval, "call_sign_interval")
    made.seed = whole_number(seed, "seed", 0, 2**64 - 1)
    return made


class Packet(NamedTuple):
    data: bytes
    source: int
    broadcast: bool


class Station:
    """Packets reach the peer once and in order, or else come back from failed().

    The count of samples is its only clock, so times are in symbols. Further settings:

    mode, broadcast_mode: bits a symbol. With no `mode` it follows the peer's reports.
    redundancy: False sends failed bytes anew, instead of further parities.
    turnaround: in half duplex, from the end of a burst heard to keying.
    lead: from keying to the first burst.
    queue_time, queue_bytes: the most that send() lets wait.
    timeout: without progress, after which packets fail.
    call_sign, call_sign_interval: sent first, and after each interval with a burst in it.
    seed: of its draws, which also take in the noise that it hears.
    rolloff, max_offset, offset, rate, peak, real: as for Transmitter and Receiver.
    """

    def __init__(self, address: int = 1, peer: int = 2, sps: float = 2,
                 level: float = _link.LEVEL, waveform: str = "single",
                 duplex: str = "full", *, real: bool = False, **settings: Any) -> None:
        made = _settings(address, peer, sps, level, waveform, duplex, **settings)
        if real:
            check_real_band(made.offset, sps, made.rolloff, settings.get("rate"))
        self.address, self.peer = made.address, made.peer
        self._end, self._real, self._lock = _station.Station(made), real, ForkSafeLock()

    def prepare(self) -> None:
        """Builds its codes, which takes seconds, so that none stalls exchange() later."""
        self._end.prepare()

    def send(self, data: bytes, broadcast: bool = False) -> bool:
        """Queues 1 to 65,535 bytes. False if the queue is full."""
        packet = packet_bytes(data)
        with self._lock:
            return self._end.send(packet, bool(broadcast))

    def exchange(self, received: ArrayLike) -> NDArray[Any]:
        """Takes the next samples heard, and gives as many to send."""
        array = sample_array(received, self._real)
        with self._lock:
            sent = self._end.exchange(array)
        return real_part(sent) if self._real else sent

    def read(self) -> list[bytes]:
        """The packets that have arrived since the last call, broadcasts among them."""
        return [packet.data for packet in self.read_packets()]

    def read_packets(self) -> list[Packet]:
        """As read(), with where each came from."""
        with self._lock:
            return [Packet(*fields) for fields in self._end.read()]

    def failed(self) -> list[bytes]:
        """The packets given up on since the last call. Some may have arrived."""
        with self._lock:
            return [data for data, _, _ in self._end.failed()]

    def identify(self) -> None:
        """Sends the call sign as soon as the channel allows."""
        with self._lock:
            self._end.identify()

    @property
    def transmitting(self) -> bool:
        """Whether the transmitter must be keyed for any of the last samples given."""
        with self._lock:
            return self._end.transmitting()

    @property
    def idle(self) -> bool:
        """Whether nothing is queued, unacknowledged, owed to the peer, or being sent."""
        with self._lock:
            return self._end.idle()

    @property
    def statistics(self) -> dict[str, Any]:
        """Counts and measures. A measure that is not yet known is None."""
        with self._lock:
            return _UNKNOWN | self._end.statistics()


class station(_station.station):
    """Station as a block, with its settings but `real`.

    PDUs on the port `in` come out of the peer's `out`, or else of `failed`. `ptt` says
    when to key the transmitter, and `stats` speaks every `stats_interval` symbols.
    With `prepare`, it builds its codes at once.
    """

    def __init__(self, address: int = 1, peer: int = 2, sps: float = 2,
                 level: float = _link.LEVEL, waveform: str = "single",
                 duplex: str = "full", *,
                 stats_interval: float = _station.STATS_INTERVAL, prepare: bool = True,
                 **settings: Any) -> None:
        made = _settings(address, peer, sps, level, waveform, duplex, **settings)
        super().__init__(made, _symbols(stats_interval, "stats_interval", 1))
        if prepare:
            self.prepare()

    def send(self, data: bytes, broadcast: bool = False) -> bool:
        """Queues a packet, from any thread. False if the queue is full."""
        return super().send(packet_bytes(data), bool(broadcast))

    def statistics(self) -> dict[str, Any]:
        """What `stats` carries, with None for the measures that it leaves out."""
        return _UNKNOWN | pmt.to_python(super().statistics())
