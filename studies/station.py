# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations, through real samples and simulated channels."""
import math
import multiprocessing
import resource
from typing import Any, Iterator, Optional

import numpy as np
from gnuradio.nbturbo.linktest import mishaps
from gnuradio.nbturbo.linktest.pair import Esn0, Goodput, Pair, goodput, steps, swing
from gnuradio.nbturbo.utilities.figures import save_figure
from matplotlib.figure import Figure
from study import PLOTS, Rows, Study

STUDY = Study("station")

STEADY_DB = range(0, 21)
STEADY_SYMBOLS = 500_000
CHANGING = {"sine": swing, "steps": steps}
CHANGING_SYMBOLS = 900_000
FADING_DB = {"vehicle": (5, 10, 15, 20), "shortwave": (1, 6, 11, 16, 21)}
FADING_SYMBOLS = 1_000_000
SOAK_CALM = 150_000  # symbols between mishaps

SHORTWAVE_RATE = 2300  # symbols a second, which the channel of that name assumes
VOICE_BAND_DB = 10 * math.log10(3000 / SHORTWAVE_RATE)  # from Es/N0 to an SNR in 3 kHz

COUNTS = "Symbols", "Packets", "Limit", "Frames", "Retransmissions"


def _counts(result: Goodput) -> tuple[Any, ...]:
    s = result.statistics
    return (result.symbols, sum(result.packets), f"{result.limit:.4f}", s["frames"],
            s["retransmissions"])


def _bits(row: dict[str, str]) -> float:
    return 8 * 1400 * int(row["Packets"]) / int(row["Symbols"])


def _share(row: dict[str, str]) -> str:
    return f"{_bits(row) / float(row['Limit']):.1%}"


def _best_fixed(esn0: Esn0, first: float, symbols: int,
                step: float) -> tuple[float, Goodput]:
    """Climbs from a first mode while a neighbour does better. Failures are repeated."""
    tried: dict[float, Goodput] = {}
    best: Optional[float] = None
    leader = first
    while leader != best:
        best = leader
        for mode in {best - step, best, best + step} - set(tried):
            if 0 < mode <= 6.5:
                tried[mode] = goodput(Pair(esn0, mode=mode, redundancy=False), symbols)
        leader = max(sorted(tried), key=lambda mode: tried[mode].bits)
    return leader, tried[leader]


def _setups(esn0: Esn0, symbols: int) -> Iterator[tuple[Any, ...]]:
    for duplex in "full", "half":
        yield duplex, *_counts(goodput(Pair(esn0, duplex=duplex), symbols))


@STUDY.run
def steady(**_: Any) -> None:
    rows: list[tuple[Any, ...]] = [("Es/N0", "Setup", *COUNTS)]
    for esn0 in STEADY_DB:
        rows += [(esn0, *row) for row in _setups(esn0, STEADY_SYMBOLS)]
    STUDY.store("steady-counts", rows)


@STUDY.run
def fixed(**_: Any) -> None:
    rows: list[tuple[Any, ...]] = [("Es/N0", "Mode", *COUNTS)]
    for esn0 in STEADY_DB[::5]:
        likely = math.floor(4 * math.log2(1 + 10 ** ((esn0 - 0.8) / 10))) / 4
        mode, result = _best_fixed(esn0, likely, STEADY_SYMBOLS, 0.25)
        rows.append((esn0, f"{mode:g}", *_counts(result)))
    STUDY.store("fixed-counts", rows)


@STUDY.run
def changing(**_: Any) -> None:
    rows: list[tuple[Any, ...]] = [("Change", "Setup", *COUNTS)]
    for name, esn0 in CHANGING.items():
        rows += [(name, *row) for row in _setups(esn0, CHANGING_SYMBOLS)]
        mode, result = _best_fixed(esn0, 6 if name == "steps" else 5,
                                   CHANGING_SYMBOLS // 2, 0.25)
        rows.append((name, f"mode {mode:g}", *_counts(result)))
    rows.append(("sine", "both ways",
                 *_counts(goodput(Pair(swing), CHANGING_SYMBOLS, both_ways=True))))
    STUDY.store("changing-counts", rows)


@STUDY.run
def trace(**_: Any) -> None:
    rows: list[tuple[Any, ...]] = [("Symbol", "Es/N0", "Mode", "Bytes")]

    def watch(pair: Pair) -> None:
        if pair.time % 4096 == 0:
            rows.append((pair.time, f"{pair.esn0_now():.2f}",
                         pair.stations[0].statistics["mode"] or 0,
                         pair.stations[1].statistics["received_bytes"]))

    goodput(Pair(swing), CHANGING_SYMBOLS, watch=watch)
    STUDY.store("trace", rows)


@STUDY.run
def fading(**_: Any) -> None:
    rows: list[tuple[Any, ...]] = [("Channel", "Es/N0", "Setup", *COUNTS)]
    setups: dict[str, dict[str, Any]] = {
        "redundancy": {}, "repeats": {"redundancy": False}, "half": {"duplex": "half"}}
    for channel, levels in FADING_DB.items():
        for esn0 in levels:
            for name, settings in setups.items():
                if name != "half" or channel == "shortwave":
                    pair = Pair(esn0, channel, waveform="ofdm", **settings)
                    rows.append((channel, esn0, name,
                                 *_counts(goodput(pair, FADING_SYMBOLS))))
    STUDY.store("fading-counts", rows)


def _resident_mib() -> float:
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * resource.getpagesize() / 2**20


def _soak(duplex: str, channel: str, waveform: str, packets: int,
          calm: float) -> tuple[Any, ...]:
    memory: dict[int, float] = {}

    def watch(tally: mishaps.Soak) -> None:
        quarter = min(4 * tally.accepted // packets, 3)
        memory[quarter] = max(memory.get(quarter, 0), _resident_mib())

    t = mishaps.soak(packets, channel, duplex=duplex, waveform=waveform, watch=watch,
                     prepare=True, calm=calm)
    remark = ", no mishaps" if calm == math.inf else ""
    return (f"{duplex} duplex, `{waveform}` on `{channel}`{remark}",
            *(f"{count:,}" for count in (
                t.accepted, t.symbols, t.outages, t.lost_answers, t.restarts, t.arrived,
                t.failed, t.dropped, t.wrong, t.disordered, t.unreported)),
            ", ".join(f"{mib:.0f}" for mib in memory.values()))


@STUDY.run
def soak(**_: Any) -> None:
    names = ("", "Packets", "Symbols", "Outages", "Outages one way", "Restarts",
             "Arrived", "Reported failed", "In a restarted sender's queue", "Wrong",
             "Repeated or out of order", "Lost in silence",
             "Most memory in each quarter, MiB")
    columns = []
    for *setup, calm in (("full", "flat", "single", 400_000, SOAK_CALM),
                         ("full", "vehicle", "ofdm", 100_000, SOAK_CALM),
                         ("half", "flat", "single", 100_000, SOAK_CALM),
                         ("half", "flat", "single", 100_000, math.inf)):
        # Each in a new process, whose memory no other has used.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            columns.append(pool.apply(_soak, (*setup, calm)))
    STUDY.store("soak", zip(names, *columns))


def _by(name: str, *keys: str) -> dict[tuple[str, ...], dict[str, str]]:
    return {tuple(row[key] for key in keys): row for row in STUDY.records(name)}


@STUDY.table
def summary() -> Rows:
    yield ("Es/N0, dB", "Limit", "Full duplex", "Share", "Half duplex", "Share of full",
           "Best fixed mode", "Its goodput")
    runs = (_by("steady-counts", "Es/N0", "Setup")
            | _by("changing-counts", "Change", "Setup"))
    rivals = [(row["Es/N0"], row["Mode"], row) for row in STUDY.records("fixed-counts")]
    rivals += [(name, setup.split()[1], row) for (name, setup), row in runs.items()
               if setup.startswith("mode")]
    for name, mode, rival in rivals:
        full, half = runs[name, "full"], runs[name, "half"]
        yield (name, f"{float(full['Limit']):.2f}", f"{_bits(full):.2f}", _share(full),
               f"{_bits(half):.2f}", f"{_bits(half) / _bits(full):.0%}", mode,
               f"{_bits(rival):.2f}")


@STUDY.figure
def least_share() -> str:
    """From 5 dB up."""
    return _share(min((row for row in STUDY.records("steady-counts")
                       if row["Setup"] == "full" and int(row["Es/N0"]) >= 5),
                      key=lambda row: _bits(row) / float(row["Limit"])))


@STUDY.figure
def least_half() -> str:
    runs = _by("steady-counts", "Es/N0", "Setup")
    least = min(_bits(runs[str(esn0), "half"]) / _bits(runs[str(esn0), "full"])
                for esn0 in STEADY_DB)
    return f"{least:.0%}"


@STUDY.figure
def both_ways() -> str:
    row = _by("changing-counts", "Change", "Setup")["sine", "both ways"]
    return f"{_bits(row) / 2 / float(row['Limit']):.1%}"


@STUDY.table
def redundancy() -> Rows:
    yield ("Channel", "Es/N0, dB", "With redundancy", "Packets", "With repeats",
           "Packets", "Gain")
    runs = _by("fading-counts", "Channel", "Es/N0", "Setup")
    for channel, levels in FADING_DB.items():
        for esn0 in levels:
            ours, rival = (runs[channel, str(esn0), each]
                           for each in ("redundancy", "repeats"))
            yield (f"`{channel}`", esn0, f"{_bits(ours):.2f}", ours["Packets"],
                   f"{_bits(rival):.2f}", rival["Packets"],
                   f"{_bits(ours) / _bits(rival) - 1:+.0%}")


@STUDY.table
def shortwave() -> Rows:
    yield "SNR in 3 kHz, dB", "Full duplex, b/s", "Half duplex, b/s"
    runs = _by("fading-counts", "Channel", "Es/N0", "Setup")
    for esn0 in FADING_DB["shortwave"]:
        rates = (SHORTWAVE_RATE * _bits(runs["shortwave", str(esn0), each])
                 for each in ("redundancy", "half"))
        yield f"{esn0 - VOICE_BAND_DB:.1f}", *(f"{round(r, -1):,.0f}" for r in rates)


@STUDY.plot
def goodputs() -> None:
    figure = Figure(figsize=(10, 4.2), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    rows = STUDY.records("steady-counts")
    levels = np.linspace(STEADY_DB[0], STEADY_DB[-1])
    left.plot(levels, np.log2(1 + 10 ** (levels / 10)), "k", label="$\\log_2(1+E_s/N_0)$")
    for setup, marker in ("full", "o"), ("half", "s"):
        left.plot(STEADY_DB, [_bits(row) for row in rows if row["Setup"] == setup],
                  marker=marker, markersize=3, label=f"{setup} duplex")
    left.plot(STEADY_DB[::5], list(map(_bits, STUDY.records("fixed-counts"))), "C3x",
              markersize=8, label="the best fixed mode for each")
    left.set(xlabel="$E_s/N_0$, dB", ylabel="Bits a symbol", xticks=STEADY_DB[::5],
             title="Goodput on steady noise (simulated)")

    time, esn0, mode, received = np.array(STUDY.rows("trace")[1:], float).T
    window = np.hanning(21)  # packets arrive in bunches, so their rate is smoothed
    rate = np.convolve(8 * np.diff(received) / np.diff(time), window / window.sum(),
                       "valid")
    right.plot(time / 1000, np.log2(1 + 10 ** (esn0 / 10)), "k", label="limit")
    right.step(time / 1000, mode, "C2", linewidth=0.8, label="mode")
    right.plot(time[len(window) // 2:][:len(rate)] / 1000, rate, "C0",
               label="goodput, smoothed")
    [rival] = (row for row in STUDY.records("changing-counts")
               if row["Change"] == "sine" and row["Setup"].startswith("mode"))
    right.axhline(_bits(rival), color="C3", linestyle="--",
                  label=f"mean at best with a fixed mode ({rival['Setup'][5:]})")
    right.set(xlabel="Thousands of symbols", ylim=(0, 8.3),
              title="Full duplex, swinging from 3 to 21 dB")
    for axes in left, right:
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper left", ncols=1 if axes is left else 2)
    save_figure(figure, PLOTS / "station.png")
