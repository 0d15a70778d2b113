# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets lost on each simulated channel with each waveform, and the peaks of `ofdm`."""
from typing import Any, Iterator, Optional

import numpy as np
from gnuradio.nbturbo import CHANNELS, link
from gnuradio.nbturbo.linktest import trials
from gnuradio.nbturbo.linktest.channel import CHEAP_RADIO
from gnuradio.nbturbo.linktest.conditions import CONDITIONS, measure

from study import Rows, Study

STUDY = Study("channels")
WAVEFORMS = "single", "ofdm", "classic"
# A waveform gets more packets on the channels that it is for.
MANY, FEW = 500, 50


def _counts(waveform: str) -> Iterator[tuple[Any, ...]]:
    yield "channel", "mode", "esn0", "lost", "packets"
    for name in CHANNELS:
        packets = MANY if waveform in CONDITIONS[name].waveforms else FEW
        for mode, snr in CONDITIONS[name].levels.items():
            row = measure(name, mode, snr, packets, waveform=waveform)
            yield name, mode, snr, row["errors"], row["packets"]


@STUDY.run
def single(**options: Any) -> None:
    STUDY.store("single", _counts("single"))


@STUDY.run
def ofdm(**options: Any) -> None:
    STUDY.store("ofdm", _counts("ofdm"))


@STUDY.run
def classic(**options: Any) -> None:
    STUDY.store("classic", _counts("classic"))


@STUDY.table
def losses() -> Rows:
    yield "Channel", "Mode", "Es/N0, dB", "Aim", *(f"`{each}`" for each in WAVEFORMS)
    for rows in zip(*map(STUDY.records, WAVEFORMS)):
        wanted = CONDITIONS[rows[0]["channel"]]
        cells = []
        for waveform, row in zip(WAVEFORMS, rows):
            cell = f"{row['lost']} / {row['packets']}"
            missed = int(row["lost"]) > wanted.most_lost * int(row["packets"])
            cells.append(cell if waveform not in wanted.waveforms
                         else f"**{cell}**" + ", missed" * missed)
        yield (f"`{rows[0]['channel']}`", rows[0]["mode"], rows[0]["esn0"],
               f"{wanted.most_lost:.0%}", *cells)


def _peak_row(mode: str, peak: Optional[float], start: float) -> tuple[Any, ...]:
    transmitter = link.Transmitter(mode, 8, waveform="ofdm", level=1, peak=peak)
    rng = np.random.default_rng(1)
    power = abs(np.concatenate([transmitter.transmit(rng.bytes(link.CODEWORD_BYTES))
                                for _ in range(20)])) ** 2
    trial = trials.link_trial(mode, CHEAP_RADIO, waveform="ofdm", peak=peak)
    crossing = trials.find_crossing(trial, start, errors=5)
    return (mode, "by default" if peak is None else peak,
            f"{10 * np.log10(power.max() / power.mean()):.1f}",
            f"{transmitter.level:.2f}",
            f"{8 * link.CODEWORD_BYTES * 8 * 20 / len(power):.2f}", f"{crossing.snr:.1f}",
            "; ".join(f"{each.snr:g}: {each.errors} / {each.packets}"
                      for each in crossing.points))


@STUDY.run
def peaks(**options: Any) -> None:
    """Each case has the Es/N0 at which the search starts."""
    cases = [("1", None, 1), ("2", 4, 6.5), ("2", None, 6.1), ("2", 20, 6),
             ("4", None, 13.8), ("6", None, 21)]
    STUDY.store("peaks", [("Mode", "`peak`", "Peak, dB", "Highest `level`", "Net rate",
                           "Es/N0 for 1% lost, dB", "Packets lost on either side"),
                          *(_peak_row(*case) for case in cases)])
