# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveform `single`: its thresholds and net rates, what it tolerates, and a pass."""
import dataclasses
import json
import math
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from gnuradio.nbturbo import link
from gnuradio.nbturbo.bench.link import slowdown
from gnuradio.nbturbo.files import kiss
from gnuradio.nbturbo.link.ends import Samples
from gnuradio.nbturbo.linktest.channel import CHEAP_RADIO, impair
from gnuradio.nbturbo.linktest.satellite import Pass
from gnuradio.nbturbo.linktest.trials import (Point, count_errors, find_crossing,
                                              link_trial)

from study import Rows, Study

STUDY = Study("single")

LONG, SHORT = 1500, 52  # bytes
# Rough thresholds in dB: with SHORT bytes, where their search starts; and with 671.
_STARTS = {"0.25": -5.6, "0.5": -2.4, "1": 1.7, "2": 6.7, "3": 10.7, "4": 14.6, "5": 18,
           "6": 21.5}
_THRESHOLDS = {"1": 0.8, "2": 5.6, "4": 12.7, "6": 19.2}
_TARGETS = {"2": 5.9, "3": 9.7, "4": 13.1, "5": 16.4, "6": 19.7}


def _counts(point: Point) -> str:
    return f"{point.snr:g}: {point.errors} / {point.packets:,}"


def _symbols(mode: str, length: int) -> int:
    return len(link.Transmitter(mode, 2, waveform="single").transmit(bytes(length))) // 2


@STUDY.run
def short(**options: Any) -> None:
    def row(mode: str, start: float) -> tuple[str, ...]:
        trial = link_trial(mode, CHEAP_RADIO, length=SHORT, waveform="single")
        found, symbols = find_crossing(trial, start, errors=5), _symbols(mode, SHORT)
        return (f"`{mode}`", f"{found.snr:.1f}", "; ".join(map(_counts, found.points)),
                f"{symbols:,}", f"{8 * SHORT / symbols:.2f}")

    STUDY.store("short", [
        ("Mode", "Es/N0 for 1% lost, dB", "Packets lost on either side",
         "Symbols a burst", "Net rate"), *(row(*each) for each in _STARTS.items())])


@STUDY.run
def margins(**options: Any) -> None:
    def row(mode: str, snr: float) -> tuple[str, ...]:
        radios = CHEAP_RADIO, dataclasses.replace(CHEAP_RADIO, echo=12)
        points = [count_errors(link_trial(mode, radio, length=LONG, waveform="single"),
                               snr + more, packets)
                  for radio, more, packets in zip(radios, (0, 0.7), (600, 100))]
        share = 8 * LONG / _symbols(mode, LONG) / float(mode)
        return f"`{mode}`", f"{share:.1%}", *map(_counts, points)

    STUDY.store("margins", [
        ("Mode", "Net rate, of the mode", "Packets lost at Es/N0", "With the echo"),
        *(row(mode, snr) for mode, snr in _TARGETS.items())])


@STUDY.run
def work(**options: Any) -> None:
    """Times for streams of 671-byte packets, over that at 3 dB above the threshold."""
    rng, radio = np.random.default_rng(1), dataclasses.replace(CHEAP_RADIO, gap=1,
                                                               gain_range=0)

    def row(mode: str) -> tuple[str, ...]:
        tx, receiver = link.Transmitter(mode, waveform="single"), link.Receiver()
        bursts = [tx.transmit(rng.bytes(671)) for _ in range(32)]

        def stream(margin: float, share: float) -> Samples:
            return np.concatenate([
                impair(burst[:round(share * len(burst))], tx.level, 2,
                       _THRESHOLDS[mode] + margin, radio, rng) for burst in bursts])

        good = stream(3, 1)
        kinds = ([(margin, 1.0) for margin in (-0.2, -0.4, -0.7, -1.0, -2.0)],
                 [(3.0, share) for share in (0.045, 0.11, 0.25)],
                 [(3.0, share) for share in (0.5, 0.7, 0.8, 0.9)])
        worst = (max(slowdown(receiver, stream(*case), good) for case in cases)
                 for cases in kinds)
        return (f"`{mode}`", *(f"{ratio:.1f}" for ratio in worst))

    STUDY.store("work", [("Mode", "0.2 to 2 dB below the threshold", "Cut at 4% to 25%",
                          "Cut at 50% to 90%"), *map(row, _THRESHOLDS)])


@STUDY.run
def satellite(**options: Any) -> None:
    """Pipes the whole pass into one `nbturbo rx`."""
    course, rng, sent = Pass(), np.random.default_rng(1), []

    def packets() -> Iterator[bytes]:
        while True:
            sent.append(rng.bytes(223))
            yield sent[-1]

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "packets")
        command = ["nbturbo", "rx", "-", str(output), "--kiss", "--json", "--search",
                   "--rate", "250k", "--symbol-rate", "9600", "--offset", "40k"]
        with subprocess.Popen(command, stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE) as receiver:
            assert receiver.stdin
            for burst in course.record(packets()):
                receiver.stdin.write(burst.tobytes())
            report = json.loads(receiver.communicate()[0])
        heard = [frame.data for frame in kiss.Parser(link.MAX_PACKET).feed(
            output.read_bytes())]
    right = len(set(heard) & set(sent))
    assert math.isclose(report["samples"], course.seconds * course.rate, rel_tol=1e-3)
    STUDY.store("satellite", [("Seconds", "Packets sent", "Delivered", "Wrong"),
                              (course.seconds, f"{len(sent):,}", f"{right:,}",
                               len(heard) - right)])


@STUDY.table
def summary() -> Rows:
    """What the choice of a mode needs."""
    yield ("Mode", f"{SHORT} bytes: Es/N0 in dB", "Net rate",
           f"{LONG} bytes: Es/N0 in dB", "Net rate, of the mode")
    margins = {row["Mode"]: (row["Packets lost at Es/N0"].split(":")[0],
                             row["Net rate, of the mode"])
               for row in STUDY.records("margins")}
    for row in STUDY.records("short"):
        yield (row["Mode"], row["Es/N0 for 1% lost, dB"], row["Net rate"],
               *margins.get(row["Mode"], ("", "")))
