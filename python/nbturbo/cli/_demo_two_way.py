# SPDX-License-Identifier: GPL-3.0-or-later
"""`nbturbo demo --two-way`: two stations send each other the file at once."""
import argparse
from collections import deque
from typing import Any

from tqdm import tqdm

from ..linktest.pair import Pair, swing
from ..tnc.engine import in_seconds, status_line
from ..utilities.arguments import real_number

_PACKET = 1400  # bytes
_SYMBOL_RATE = 100e3  # only to give times and speeds a scale
_PERIOD = 300_000  # symbols of the swing: about as long as the default file takes
_ROW = 30_000  # symbols between rows, at least
_MOST_ROWS = 16
_TIMEOUT = 300_000  # symbols


def converse(args: argparse.Namespace,
             data: bytes) -> tuple[bytes, dict[str, Any], list[list[str]]]:
    """What arrived, from the worse direction; the facts; and the rows of the text."""
    fixed, waveform = args.esn0 is not None, args.waveform or "single"
    if waveform == "classic":
        raise ValueError("--two-way needs --waveform single or ofdm")
    pair = Pair(real_number(args.esn0, "--esn0", -100, 100) if fixed
                else lambda time: swing(time, _PERIOD),
                seed=args.seed, waveform=waveform, mode=args.mode, timeout=_TIMEOUT,
                queue_time=20_000)
    packets = [data[start:start + _PACKET] for start in range(0, len(data), _PACKET)]
    waiting, arrived = [deque(packets), deque(packets)], [bytearray(), bytearray()]
    timeline: list[dict[str, Any]] = []
    failed = False
    progress = tqdm(total=2 * len(data), unit="B", unit_scale=True, disable=None,
                    leave=False)
    while not failed and (any(waiting) or not all(end.idle for end in pair.stations)):
        for end, queue in zip(pair.stations, waiting):
            while queue and end.send(queue[0]):
                queue.popleft()
        pair.step()
        for end, received in zip(pair.stations, arrived):
            received += b"".join(end.read())
            failed |= bool(end.failed())
        progress.update(sum(map(len, arrived)) - progress.n)
        if pair.time >= _ROW * (len(timeline) + 1):
            timeline.append({"esn0_db": pair.esn0_now(),
                             **in_seconds(pair.stations[0].statistics, _SYMBOL_RATE)})
    progress.close()
    ends = [in_seconds(end.statistics, _SYMBOL_RATE) for end in pair.stations]
    bits = 8 * min(map(len, arrived)) / max(pair.time, 1)
    return bytes(next((each for each in arrived if each != data), arrived[0])), {
        "waveform": waveform, "symbol_rate": _SYMBOL_RATE, "bits_per_symbol": bits,
        "stations": ends, "timeline": timeline,
    }, [
        ["link", f"{waveform}, full duplex, {_SYMBOL_RATE:,.0f} symbols a second; each "
         "end sends the file"],
        ["channel", f"Es/N0 = {args.esn0:g} dB" if fixed
         else "Es/N0 swings between 3 and 21 dB, which neither end is told"],
        *([f"{row['seconds']:.1f} s", status_line(row)]
          for row in timeline[::len(timeline) // _MOST_ROWS + 1]),
        ["packets", f"{sum(end['received'] for end in ends)} of {2 * len(packets)} "
         f"arrived, with {sum(end['retransmissions'] for end in ends)} retransmissions"],
        ["goodput", f"{bits:.2f} bits a symbol each way"],
    ]
